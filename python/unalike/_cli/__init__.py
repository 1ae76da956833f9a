"""The `unalike` command. Each subcommand is a module with `add_arguments` and `run`."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import unalike
from unalike._cli import add, build, check, dedup, demo, info, remove, search, serve, tune
from unalike._cli.terminal import tell
from unalike._platform import system

_COMMANDS = {
    "demo": demo,
    "build": build,
    "add": add,
    "remove": remove,
    "search": search,
    "tune": tune,
    "dedup": dedup,
    "info": info,
    "check": check,
    "serve": serve,
}
_FAILED, _MISUSED, _INTERRUPTED, _PIPE_CLOSED = 1, 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    _prepare_streams()
    system.raise_on_interrupt()
    try:
        _dispatch(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except KeyboardInterrupt:
        tell("interrupted")
        return _INTERRUPTED
    except Exception as error:
        if isinstance(error, OSError) and system.is_closed_pipe(error):
            # Python flushes once more as it exits, and would complain again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _PIPE_CLOSED
        if os.environ.get("UNALIKE_TRACEBACK"):
            raise
        tell(f"error: {_cause(error)}")
        return _FAILED
    return 0


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized arguments") and " -" not in message:
            message += "; put quotes around anything with spaces"
        tell(f"error: {message} (see {self.prog} --help)")
        raise SystemExit(_MISUSED)


def _dispatch(argv: list[str]) -> None:
    parser = _Parser(prog="unalike", description=unalike.__doc__, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"unalike {unalike.__version__}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, command in _COMMANDS.items():
        description = command.__doc__ or ""
        subparser = choices.add_parser(
            name,
            help=description.partition("\n")[0],
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.add_arguments(subparser)
        if argv[:1] == [name]:
            # Only this way may the query follow a flag, and only a subparser offers it.
            command.run(subparser.parse_intermixed_args(argv[1:]))
            return
    parser.parse_args(argv)
    parser.print_help()


def _prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    # The hub draws its own bars even into a pipe, and over later messages.
    os.environ.setdefault("HF_HUB_DISABLE_PROGRESS_BARS", "1")


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{os.fsdecode(error.filename)}: {error.strerror}"
    if isinstance(error, KeyError) and error.args:
        return str(error.args[0])
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    if isinstance(error, ValueError | TypeError | OSError | ImportError | unalike.FileFormatError):
        return str(error)
    return f"{type(error).__name__}: {error} (UNALIKE_TRACEBACK=1 shows where)"
