"""Windows. See the POSIX file for the contracts."""

from __future__ import annotations

import ctypes
import errno
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

assert sys.platform == "win32"  # A type checker on another system stops here.

import msvcrt  # noqa: E402

_REPLACE_EXISTING, _WRITE_THROUGH = 0x1, 0x8
_ACCESS_DENIED, _SHARING_VIOLATION, _LOCK_VIOLATION = 5, 32, 33
_FIRST_BYTE = (0, 0, 1, 0)  # It can be locked though the file is empty.
# A reader or a virus scanner that has the target open blocks its replacement for a moment.
_REPLACE_SECONDS, _PAUSE_SECONDS = 2.0, 0.01

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.LockFile.argtypes = _kernel.UnlockFile.argtypes = (ctypes.c_void_p, *[ctypes.c_uint32] * 4)
_move_file = _kernel.MoveFileExW
_move_file.argtypes = (ctypes.c_wchar_p, ctypes.c_wchar_p, ctypes.c_uint32)


def lock(descriptor: int) -> None:
    if not _kernel.LockFile(msvcrt.get_osfhandle(descriptor), *_FIRST_BYTE):
        if (code := ctypes.get_last_error()) == _LOCK_VIOLATION:
            raise BlockingIOError(errno.EAGAIN, "the file is locked")
        raise ctypes.WinError(code)


def unlock(descriptor: int) -> None:
    if not _kernel.UnlockFile(msvcrt.get_osfhandle(descriptor), *_FIRST_BYTE):
        raise ctypes.WinError(ctypes.get_last_error())


def sync_file(descriptor: int) -> None:
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """Python cannot open a folder here. NTFS journals names, and `replace` writes through."""


def replace(draft: Path, target: Path) -> None:
    deadline = time.monotonic() + _REPLACE_SECONDS
    while not _move_file(str(draft), str(target), _REPLACE_EXISTING | _WRITE_THROUGH):
        code = ctypes.get_last_error()
        if code not in (_ACCESS_DENIED, _SHARING_VIOLATION) or time.monotonic() > deadline:
            raise OSError(0, ctypes.FormatError(code), str(target), code)
        time.sleep(_PAUSE_SECONDS)


def is_own(path: Path) -> bool:
    """A new file takes its folder's permissions, so its maker keeps nobody out."""
    return True


def on_fork(
    before: Callable[[], None], in_parent: Callable[[], None], in_child: Callable[[], None]
) -> None:
    """There are no forks."""


def raise_on_interrupt() -> None:
    """Ctrl-Break would end the process at once."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGBREAK, signal.default_int_handler)


def is_closed_pipe(error: OSError) -> bool:
    """The C library reports a write to a closed pipe as an invalid argument."""
    invalid = error.errno == errno.EINVAL and error.filename is None and error.winerror is None
    return invalid or isinstance(error, BrokenPipeError)


def user_cache_folder() -> Path:
    return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
