"""The files of a collection, and the lock that admits one writer."""

from __future__ import annotations

import contextlib
import errno
import io
import re
from pathlib import Path

from unalike._collection import forks
from unalike._platform import system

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
                with contextlib.suppress(PermissionError):  # On Windows, it is still mapped.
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
        system.sync_folder(path.parent)
    names = {path.name for path in folder.iterdir() if not path.name.startswith(".")}
    if LOG not in names and (others := names - {_LOCK, "lost+found"}):
        problem = f"it is not a collection, and not empty either: it holds {min(others)!r}"
        raise FileExistsError(errno.EEXIST, problem, str(folder))


def remove_traces_of_reading(folder: Path) -> None:
    """Remove the files that SQLite made for this user, which would lock the log's owner out.

    It makes them only if the writer closes just as a reader opens, or if a copy lacks one.
    """
    with contextlib.suppress(OSError):
        shared, changes = folder / f"{LOG}-shm", folder / f"{LOG}-wal"
        if system.is_own(folder / LOG) or not system.is_own(shared):
            return
        with forks.no_fork, io.FileIO(folder / _LOCK) as file:
            system.lock(file.fileno())  # A writer may be using them.
            shared.unlink()
            if changes.stat().st_size == 0:
                changes.unlink()


class WriterLock:
    """Held until `release`, or until the process ends in any way. A forked child never holds it."""

    def __init__(self, folder: Path) -> None:
        self.inherited = False
        with forks.no_fork:
            self._file = io.FileIO(folder / _LOCK, "a")
            forks.watch(self)
        try:
            system.lock(self._file.fileno())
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
            system.unlock(self._file.fileno())
            self._file.close()

    def before_fork(self) -> None:
        pass

    def after_fork(self, *, in_child: bool) -> None:
        if in_child:
            self.inherited = True
            self._file.close()
