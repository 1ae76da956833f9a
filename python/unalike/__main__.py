"""`python -m unalike` is the `unalike` command."""

from unalike._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
