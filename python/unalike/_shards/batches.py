"""Checking a batch as one index would, and dealing it out to the shards."""

from __future__ import annotations

import datetime
import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unalike._engine.index import Index
from unalike._values.graphs import Flat
from unalike._values.results import Items
from unalike._values.types import Attributes, FloatArray, IdArray, Ids, Metric

# The attribute that numbers items in the order added, over all shards. It settles ties.
ORDER = "$order"
A_TIME = datetime.date(1970, 1, 1)


@dataclass(frozen=True)
class Schema:
    """What one index would know of all its items, and no single shard does."""

    string_ids: bool | None = None  # None until the first item
    next_id: int = 0
    next_order: int = 0
    kinds: dict[str, str] = field(default_factory=dict)
    vector_dims: dict[str, int] = field(default_factory=dict)
    multivalued: list[str] = field(default_factory=list)

    @property
    def times(self) -> list[str]:
        return [name for name, kind in self.kinds.items() if kind == "time"]

    def merged(self, batch: Schema) -> Schema:
        """Raise unless the batch agrees with the items so far."""
        if {self.string_ids, batch.string_ids} == {True, False}:
            own, given = ("string", "integer") if self.string_ids else ("integer", "string")
            raise TypeError(f"this index has {own} ids, but the batch has {given} ids")
        kinds = {**batch.kinds, **{n: k for n, k in self.kinds.items() if k != "empty"}}
        for name, kind in batch.kinds.items():
            if {kind, kinds[name]} == {"string", "time"}:
                if name in self.multivalued or name in batch.multivalued:
                    raise TypeError(f"attribute {name!r} cannot hold both lists and times")
                kinds[name] = "time"
            elif kind not in ("empty", kinds[name]):
                raise TypeError(f"attribute {name!r} holds {kinds[name]}s, but got a {kind}")
        for name, dim in batch.vector_dims.items():
            if self.vector_dims.get(name, dim) != dim:
                raise ValueError(
                    f"attribute {name!r} holds vectors of dimension {self.vector_dims[name]}, "
                    f"but got dimension {dim}"
                )
        return Schema(
            batch.string_ids if self.string_ids is None else self.string_ids,
            max(self.next_id, batch.next_id),
            max(self.next_order, batch.next_order),
            self.kinds | kinds,
            self.vector_dims | batch.vector_dims,
            sorted({*self.multivalued, *batch.multivalued}),
        )

    def fresh_ids(self, count: int) -> IdArray:
        if self.string_ids and count:
            raise ValueError("this index has string ids, so new items need ids too")
        if self.next_id + count > 2**63:
            raise ValueError("no integer id is left above the largest one used; give the items ids")
        return np.arange(self.next_id, self.next_id + count, dtype=np.uint64).astype(np.int64)

    def validator(self, dim: int, metric: Metric) -> Index:
        """One item of this schema. It refuses just the arguments that the whole index would."""
        index = Index(dim, metric, graph=Flat(), threads=1)
        if self.string_ids is not None:
            examples = {"boolean": True, "number": 1, "string": "", "time": A_TIME, "empty": None}
            columns: dict[str, list[Any]] = {
                name: [[1.0] * self.vector_dims[name] if kind == "vector" else examples[kind]]
                for name, kind in self.kinds.items()
            }
            index.add(np.ones((1, dim)), [""] if self.string_ids else [0], columns)
        return index


def checked(
    vectors: FloatArray,
    ids: Ids,
    attributes: Attributes | None,
    dim: int,
    metric: Metric,
    first_order: int,
) -> tuple[Items, Schema]:
    """Pass a batch through an index with no graph, so that an error names the caller's row."""
    index = Index(dim, metric, graph=Flat())
    own_ids = index.add(vectors, ids, attributes)
    info = index.info()
    if ORDER in info.attributes:
        raise ValueError(f"a sharded index keeps the attribute name {ORDER!r} for itself")
    columns = index.get(own_ids).attributes if info.attributes else {}
    lists = {
        name: {len(value) for value in column if isinstance(value, list)}
        for name, column in columns.items()
    }
    schema = Schema(
        info.string_ids if len(own_ids) else None,
        info.next_id,
        first_order + len(own_ids),
        info.attributes,
        {name: max(lists[name]) for name, kind in info.attributes.items() if kind == "vector"},
        sorted(name for name, lengths in lists.items() if max(lengths, default=0) > 1),
    )
    columns[ORDER] = list(range(first_order, schema.next_order))
    return Items(own_ids, vectors, columns), schema


def id_array(ids: Ids | None, validator: Index) -> IdArray:
    """Ids to look up, checked by the engine."""
    if isinstance(ids, Iterable) and iter(ids) is ids:
        ids = list(ids)
    validator.search(np.ones(validator.dim), 0, exclude=ids)
    given: Any = [] if ids is None else [ids] if isinstance(ids, str | int | np.integer) else ids
    values = given.to_pylist() if hasattr(given, "to_pylist") else list(given)
    if values and isinstance(values[0], str):
        return np.array([str(value) for value in values], object)
    return np.array(values, np.int64)


def rows_by_shard(ids: IdArray, shards: int) -> dict[int, NDArray[np.intp]]:
    """Where ids live. Saved indexes depend on it, so it must never change."""
    if ids.dtype == object:
        digests = (hashlib.blake2b(text.encode(), digest_size=8).digest() for text in ids)
        hashes = np.frombuffer(b"".join(digests), "<u8")
    else:
        # Mixed, so that ids with a stride spread evenly too.
        hashes = ids.astype(np.uint64)
        for _ in range(2):
            hashes = (hashes ^ (hashes >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    homes = (hashes >> np.uint64(32)) % np.uint64(shards)
    return {shard: np.flatnonzero(homes == shard) for shard in np.unique(homes).tolist()}


def partition(items: Items, shards: int) -> dict[int, Items]:
    return {shard: take(items, rows) for shard, rows in rows_by_shard(items.ids, shards).items()}


def take(items: Items, rows: NDArray[np.intp]) -> Items:
    listed = rows.tolist()
    columns = {name: [column[row] for row in listed] for name, column in items.attributes.items()}
    return Items(items.ids[rows], items.vectors[rows], columns)


def concatenate(parts: Sequence[Items], names: Iterable[str]) -> Items:
    """The parts end to end, with the named columns: missing values where a part lacks one."""
    columns: dict[str, list[Any]] = {name: [] for name in names}
    for part in parts:
        for name, column in columns.items():
            column += part.attributes.get(name) or [None] * len(part)
    filled = [part for part in parts if len(part)] or parts[:1]
    return Items(
        np.concatenate([part.ids for part in filled]),
        np.concatenate([part.vectors for part in filled]),
        columns,
    )
