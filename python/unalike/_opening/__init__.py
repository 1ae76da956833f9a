"""Opening whatever a path holds: an index file, a collection or a folder of shards."""

from __future__ import annotations

import contextlib
import io
import os
from collections.abc import Iterator
from pathlib import Path

from unalike._collection import Collection
from unalike._engine.base_index import BaseIndex
from unalike._engine.index import Index
from unalike._platform import system
from unalike._shards.layout import MANIFEST
from unalike._shards.local import LocalShards
from unalike._values.types import FilePath


def holds_shards(path: FilePath) -> bool:
    return os.path.isfile(Path(path, MANIFEST))


def open_for_reading(path: FilePath, *, threads: int | None = None) -> BaseIndex:
    """Take the items as they are now, even beside a writer."""
    if holds_shards(path):
        return LocalShards(path, threads=threads, read_only=True)
    if os.path.isdir(path):
        return Collection(path, threads=threads, read_only=True)
    return Index.open(path, threads=threads)


@contextlib.contextmanager
def open_for_writing(path: FilePath, *, threads: int | None = None) -> Iterator[BaseIndex]:
    """Be the one writer. A folder stores each change at once, and a file is saved at the end."""
    if holds_shards(path):
        with contextlib.closing(LocalShards(path, threads=threads)) as shards:
            yield shards
    elif os.path.isdir(path):
        with Collection(path, threads=threads) as collection:
            yield collection
    else:
        os.stat(path)  # so that an error names the index and not its lock
        file = Path(path).resolve()
        with _only_writer(file):
            index = Index.open(file, threads=threads)
            yield index
            index.save(file)


@contextlib.contextmanager
def _only_writer(file: Path) -> Iterator[None]:
    """Of two that changed a file at once, the later would undo the other's change."""
    path = file.with_name(f".{file.name}.lock")
    with io.FileIO(path, "a") as lock:
        try:
            system.lock(lock.fileno())
            # The holder before may have deleted the file between our opening and our locking.
            held = os.path.samestat(os.fstat(lock.fileno()), path.stat())
        except (BlockingIOError, FileNotFoundError):
            held = False
        if not held:
            raise OSError(f"another command is changing {file}; try again when it is done")
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                path.unlink()
