"""Input files cut into pieces that the shards read for themselves."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from unalike._extras import require
from unalike._values.arrays import as_matrix
from unalike._values.types import FilePath, FloatArray, Ids

_MOST_ROWS = 250_000  # of a piece, unless one row group has more


@dataclass(frozen=True)
class Roles:
    vector: str
    id: str | None
    attributes: Sequence[str]

    def names(self) -> list[str]:
        named = [self.vector, self.id, *self.attributes]
        return [name for name in dict.fromkeys(named) if name is not None]


@dataclass(frozen=True)
class Piece:
    path: Path
    roles: Roles
    rows: range  # in the file
    row_groups: range | None  # of Parquet
    first: int  # the number of its first row, counted over all files

    def read(self, most: int | None = None) -> tuple[FloatArray, Ids, dict[str, Any]]:
        rows = self.rows[:most]
        numbers = np.arange(self.first, self.first + len(rows))
        if self.row_groups is None:
            return as_matrix(np.load(self.path, mmap_mode="r")[rows.start : rows.stop]), numbers, {}
        file, roles = _parquet(self.path), self.roles
        if most is None:
            table = file.read_row_groups(self.row_groups, roles.names())
        else:
            table = next(file.iter_batches(most, self.row_groups, roles.names()))
        vectors = as_matrix(table[roles.vector].to_numpy(zero_copy_only=False))
        ids = numbers if roles.id is None else table[roles.id].to_pylist()
        return vectors, ids, {name: table[name] for name in roles.attributes}

    def __str__(self) -> str:
        return f"{self.path}, counting from row {self.rows.start}"


def cut(paths: FilePath | Sequence[FilePath], roles: Roles, shards: int) -> list[Piece]:
    """Reads only the files' headers."""
    files = [(path, _blocks(path, roles)) for path in _listed(paths)]
    total = sum(sum(blocks) for _, blocks in files)
    if total == 0:
        raise ValueError("the files have no rows; start with ShardedIndex(dim=...) instead")
    target = min(_MOST_ROWS, math.ceil(total / shards))
    pieces, first = [], 0
    for path, blocks in files:
        count = sum(blocks)
        if path.suffix == ".npy":
            for start in range(0, count, target):
                rows = range(start, min(start + target, count))
                pieces.append(Piece(path, roles, rows, None, first + start))
        else:
            start = stop = first_group = 0
            for group, size in enumerate(blocks, 1):
                stop += size
                if stop > start and (stop - start >= target or stop == count):
                    groups = range(first_group, group)
                    pieces.append(Piece(path, roles, range(start, stop), groups, first + start))
                    start, first_group = stop, group
        first += count
    return pieces


def _listed(paths: FilePath | Sequence[FilePath]) -> Iterator[Path]:
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        path = Path(given).absolute()
        if not path.is_dir():
            yield path
            continue
        for found in sorted(path.rglob("*.parquet")):
            if found.is_file() and not any(map(_is_hidden, found.relative_to(path).parts)):
                yield found


def _is_hidden(name: str) -> bool:
    """As Spark has it: _temporary holds unfinished work, while _day=1 is a partition."""
    return name.startswith(".") or (name.startswith("_") and "=" not in name)


def _blocks(path: Path, roles: Roles) -> list[int]:
    """The number of rows in each part of the file that is read whole."""
    if path.suffix == ".npy":
        if roles.id is not None or roles.attributes:
            raise ValueError(f"{path} has no columns to take ids or attributes from")
        shape = np.load(path, mmap_mode="r").shape
        if len(shape) != 2:
            raise ValueError(f"{path} must be 2-D, a vector a row, but has shape {shape}")
        return [shape[0]]
    file = _parquet(path)
    for name in roles.names():
        if name not in file.schema_arrow.names:
            raise ValueError(f"{path} has no column {name!r}, only {file.schema_arrow.names}")
    return [file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)]


def _parquet(path: Path) -> Any:
    try:
        # Spark's timestamps, read as nanoseconds, would wrap around after the year 2262.
        return require("pyarrow.parquet", "ray").ParquetFile(path, coerce_int96_timestamp_unit="us")
    except ValueError as error:
        raise ValueError(f"{path} is neither .npy nor sound Parquet ({error})") from None
