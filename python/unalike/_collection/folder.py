"""The files of a collection, and the lock that admits one writer."""

from __future__ import annotations

import contextlib
import errno
import fcntl
import io
import os
import re
from pathlib import Path

from unalike._collection import forks

LOG = "log.sqlite"
_LOCK = "writer.lock"
_CHECKPOINT = re.compile(r"checkpoint-\d+\.unalike")


def checkpoint_path(folder: Path, position: int) -> Path:
    """Name the index file that holds the first `position` changes."""
    return folder / f"checkpoint-{position}.unalike"


def checkpoint_files(folder: Path) -> list[Path]:
    return [path for path in folder.iterdir() if _CHECKPOINT.fullmatch(path.name)]


def remove_other_checkpoints(folder: Path, position: int) -> None:
    """Whatever cannot be removed now is tried again after the next checkpoint."""
    with contextlib.suppress(OSError):
        for path in checkpoint_files(folder):
            if path != checkpoint_path(folder, position):
                path.unlink()


def remove_unfinished_saves(folder: Path) -> None:
    with contextlib.suppress(OSError):
        for path in folder.glob(".unalike-*.tmp"):
            path.unlink()


def prepare(folder: Path) -> None:
    """Make a folder for a new collection, or accept one that holds nobody else's files."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for path in missing:
        sync(path.parent)
    names = {path.name for path in folder.iterdir() if not path.name.startswith(".")}
    if LOG not in names and (others := names - {_LOCK, "lost+found"}):
        problem = f"it is not a collection, and not empty either: it holds {min(others)!r}"
        raise FileExistsError(errno.EEXIST, problem, str(folder))


def sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class WriterLock:
    """Held until `release`, or until the process ends in any way. A forked child never holds it."""

    def __init__(self, folder: Path) -> None:
        self.inherited = False
        with forks.no_fork:
            self._file = io.FileIO(folder / _LOCK, "a")
            forks.watch(self)
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            self._file.close()
            if not isinstance(error, BlockingIOError):
                raise
            problem = "the collection already has a writer; close that one, or open it read-only"
            raise BlockingIOError(error.errno, problem, str(folder)) from None

    @property
    def held(self) -> bool:
        return not self._file.closed

    def release(self) -> None:
        if self.held:
            # Closing is not enough while a child that was just forked has its copy open.
            fcntl.flock(self._file, fcntl.LOCK_UN)
            self._file.close()

    def before_fork(self) -> None:
        pass

    def after_fork(self, *, in_child: bool) -> None:
        if in_child:
            self.inherited = True
            self._file.close()
