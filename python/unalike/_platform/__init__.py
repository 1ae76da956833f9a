"""All that differs between operating systems. The POSIX file states each function's contract."""

import sys

if sys.platform == "win32":
    from unalike._platform import windows as system
else:
    from unalike._platform import posix as system

__all__ = ["system"]
