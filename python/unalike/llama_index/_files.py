"""A store's file on any fsspec file system."""

from __future__ import annotations

import os
import tempfile
import uuid
from pathlib import Path
from typing import Any

from fsspec.implementations.local import LocalFileSystem  # type: ignore[import-untyped]

from unalike._engine.index import Index
from unalike._values.types import FilePath

# These replace an object whole, and no process can have one mapped.
_OBJECT_STORES = {"s3", "gs", "gcs", "abfs", "az", "memory"}


def write_index(index: Index, path: FilePath, fs: Any) -> None:
    """Never write into a file that exists, since an open store may have it mapped."""
    if (local := _local_path(path, fs)) is not None:
        local.parent.mkdir(parents=True, exist_ok=True)
        index.save(local)
        return
    path = os.fspath(path)
    with tempfile.TemporaryDirectory() as folder:
        index.save(copy := os.path.join(folder, "index"))
        if parent := os.path.dirname(path):
            fs.makedirs(parent, exist_ok=True)
        if _is_object_store(fs) or not fs.exists(path):
            fs.put_file(copy, path)
            return
        fs.put_file(copy, staged := f"{path}.{uuid.uuid4().hex}.new")
    # Any other file system may stand on a local disk, and its move may be a copy.
    fs.rm_file(path)
    fs.mv(staged, path)


def read_index(path: FilePath, fs: Any) -> Index:
    if (local := _local_path(path, fs)) is not None:
        return Index.open(local)
    with tempfile.TemporaryDirectory() as folder:
        fs.get_file(os.fspath(path), copy := os.path.join(folder, "index"))
        return Index.open(copy, in_memory=True)


def _local_path(path: FilePath, fs: Any) -> Path | None:
    if fs is None:
        return Path(path)
    # A subclass may give paths another meaning.
    return Path(fs._strip_protocol(path)) if type(fs) is LocalFileSystem else None


def _is_object_store(fs: Any) -> bool:
    protocols = type(fs).protocol
    return not _OBJECT_STORES.isdisjoint([protocols] if isinstance(protocols, str) else protocols)
