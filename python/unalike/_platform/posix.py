"""Linux and macOS."""

from __future__ import annotations

import errno
import fcntl
import os
from collections.abc import Callable
from pathlib import Path


def lock(descriptor: int) -> None:
    """Lock an open file until `unlock` or the end of the process, or raise BlockingIOError."""
    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def unlock(descriptor: int) -> None:
    """Closing is not enough while a child that was just forked has its copy open."""
    fcntl.flock(descriptor, fcntl.LOCK_UN)


def sync_file(descriptor: int) -> None:
    """Return once what was written would survive a power cut."""
    # On macOS fsync leaves the data in the drive's cache. Some file systems offer nothing more.
    if (full_sync := getattr(fcntl, "F_FULLFSYNC", None)) is not None:
        try:
            fcntl.fcntl(descriptor, full_sync)
            return
        except OSError as error:
            if error.errno not in (errno.ENOTSUP, errno.EINVAL, errno.ENOTTY):
                raise
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """Return once the names in the folder would survive a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        sync_file(descriptor)
    finally:
        os.close(descriptor)


def replace(draft: Path, target: Path) -> None:
    """Rename a synced file over another, in one step that survives a power cut."""
    os.replace(draft, target)
    sync_folder(target.parent)


def is_own(path: Path) -> bool:
    """Whether the file belongs to the user of this process."""
    return path.stat().st_uid == os.geteuid()


def on_fork(
    before: Callable[[], None], in_parent: Callable[[], None], in_child: Callable[[], None]
) -> None:
    os.register_at_fork(before=before, after_in_parent=in_parent, after_in_child=in_child)


def raise_on_interrupt() -> None:
    """Make each way to interrupt from the keyboard raise KeyboardInterrupt. Here Python does."""


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed because its reader has gone."""
    return isinstance(error, BrokenPipeError)


def user_cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
