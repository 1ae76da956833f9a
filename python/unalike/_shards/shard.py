"""What runs in each actor: one index, as of whichever of its files the caller names."""

from __future__ import annotations

import json
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from unalike._engine.backend import Action, Change
from unalike._engine.index import Index
from unalike._engine.search import SearchRequest
from unalike._shards import batches, layout
from unalike._shards.batches import ORDER, Schema
from unalike._shards.pieces import Piece
from unalike._values.graphs import Flat
from unalike._values.options import named_attributes
from unalike._values.results import IndexInfo, Items, Result, Stats
from unalike._values.types import FloatArray, IdArray, Metric, Where

# A checkpoint is written once replaying the changes would cost this share of building the shard.
_REPLAY_SHARE = 0.25
_LEAST_REPLAY = 4096  # in rows
_ROWS_PER_FILE = 64  # what opening a change costs
_READ_AT_ONCE = 16_384


@dataclass(frozen=True)
class Page:
    """The next items of a stream, nearest first."""

    items: Items
    exact: bool
    stats: Stats
    timed_out: bool  # so it may lack nearer items, or be short though the shard has more


class Shard:
    """It keeps nothing that the folder lacks, so a new actor can take over any call."""

    def __init__(self, number: int, folder: Path, in_memory: bool, threads: int | None) -> None:
        self._number, self._folder = number, folder
        self._in_memory, self._threads = in_memory, threads
        self._lock = threading.RLock()
        self._head: str | None = None
        self._index = Index(1)
        self._columns: set[str] = set()
        self._replay = 0

    def split(
        self, pieces: Sequence[Piece], dim: int, metric: Metric, shards: int
    ) -> tuple[Schema, list[tuple[int, int, str]]]:
        """Deal input out to files. Each is listed as (its piece's first row, shard, name)."""
        schema, parts = Schema(), []
        for piece in pieces:
            try:
                items, own = batches.checked(*piece.read(), dim, metric, piece.first)
                schema = schema.merged(own)
            except (TypeError, ValueError) as error:
                kind = TypeError if isinstance(error, TypeError) else ValueError
                raise kind(f"{piece}: {error}") from None
            for shard, part in batches.partition(items, shards).items():
                name = layout.change_name(layout.checkpoint_name(shard), "part")
                self._write_items(name, part)
                parts.append((piece.first, shard, name))
        return schema, parts

    def create(
        self, dim: int, options: Mapping[str, Any], parts: Sequence[Items | str], times: list[str]
    ) -> tuple[str, int]:
        """Return the new head and size, as every change does."""
        _require_shared(self._folder)
        with self._lock:
            self._head = None
            self._index = Index(dim, threads=self._threads, **options)
            if parts:
                items = _all_of([self._read_items(p) if isinstance(p, str) else p for p in parts])
                self._index.add(items.vectors, items.ids, items.attributes)
            self._hold_times(times)
            return self._checkpoint()

    def change(self, head: str, kind: str, items: Items, times: list[str]) -> tuple[str, int]:
        """Apply and store a change. Unless the new head is committed, the next call undoes it."""
        with self._lock:
            self._at(head)
            self._head = None
            self._apply(kind, items, times)
            if self._replay > max(_LEAST_REPLAY, _REPLAY_SHARE * len(self._index)):
                return self._checkpoint()
            name = layout.change_name(head, kind)
            self._write_items(name, items, previous=head, times=json.dumps(times))
            self._become(name)
            return name, len(self._index)

    def checkpoint(self, head: str, compact: bool) -> tuple[str, int]:
        with self._lock:
            self._at(head)
            self._head = None
            if compact:
                self._index.compact()
            return self._checkpoint()

    def copy_to(self, head: str, folder: Path) -> str:
        _require_shared(folder)
        name = layout.checkpoint_name(self._number)
        self._at(head).save(folder / name)
        return name

    def start(
        self,
        head: str,
        queries: FloatArray,
        request: SearchRequest,
        columns: Sequence[str],
        shown: IdArray,
        threads: int | None,
    ) -> tuple[list[Page], Items]:
        """Each query's first page, and those of the shown items that are here."""
        index = self._at(head)
        results = index._backend.search_batch(queries, self._own_request(request), threads)
        pages = [_page(index, result, columns) for result in results]
        return pages, _read(index, shown[self.present(head, shown)], columns)

    def resume(
        self, head: str, query: FloatArray, request: SearchRequest, columns: Sequence[str]
    ) -> Page:
        index = self._at(head)
        return _page(index, index._backend.search(query, self._own_request(request)), columns)

    def call_engine(self, head: str, method: str, arguments: Sequence[Any]) -> Any:
        index = self._at(head)
        own = (self._own_filter(one) if isinstance(one, Mapping) else one for one in arguments)
        return index._backend.gather(method, *own)[0]

    def present(self, head: str, ids: IdArray) -> NDArray[np.bool_]:
        index = self._at(head)
        return np.array([item_id in index for item_id in ids.tolist()], bool)

    def get(self, head: str, ids: IdArray) -> Items:
        return self._at(head).get(ids)

    def ids(self, head: str, where: Where | None) -> tuple[IdArray, NDArray[np.int64]]:
        """With their order numbers."""
        index = self._at(head)
        ids = index.ids(self._own_filter(where))
        orders = np.empty(len(ids), np.int64)
        for start in range(0, len(ids), _READ_AT_ONCE):
            rows = slice(start, start + _READ_AT_ONCE)
            orders[rows] = index.get(ids[rows]).attributes[ORDER]
        return ids, orders

    def info(self, head: str) -> IndexInfo:
        return self._at(head).info()

    def check(self, head: str) -> None:
        self._at(head).check()
        checkpoint, changes = self._chain(head)
        for name in (checkpoint, *changes):
            Index.open(self._folder / name).check()

    def _own_request(self, request: SearchRequest) -> SearchRequest:
        """A cap on an attribute that only other shards have caps nothing here."""
        capped = self._columns.issuperset(named_attributes(request.diversity).values())
        cap = request.diversity if capped else None
        return replace(request, diversity=cap, where=self._own_filter(request.where))

    def _own_filter(self, where: Where | None) -> Where | None:
        """An attribute that only other shards have is missing from every item here."""
        if where is None:
            return None
        own: dict[str, Any] = {}
        for key, value in where.items():
            if key in ("$and", "$or", "$not"):
                parts = [value] if isinstance(value, Mapping) else value
                own[key] = [self._own_filter(part) for part in parts]
            elif key in self._columns:
                own[key] = value
            elif not _passes_when_missing(key, value):
                return {"$or": []}
        return own

    def _at(self, head: str) -> Index:
        with self._lock:
            if self._head != head:
                self._head = None
                checkpoint, changes = self._chain(head)
                self._open(checkpoint)
                for name in changes:
                    change = Index.open(self._folder / name)
                    times = json.loads(change.metadata.get("times", "[]"))
                    self._apply(name.rpartition(".")[2], change.get(change.ids()), times)
                self._become(head)
            return self._index

    def _chain(self, head: str) -> tuple[str, list[str]]:
        changes = []
        while not head.endswith(layout.CHECKPOINT):
            changes.append(head)
            head = Index.open(self._folder / head).metadata["previous"]
        return head, changes[::-1]

    def _open(self, checkpoint: str) -> None:
        path = self._folder / checkpoint
        self._index = Index.open(path, in_memory=self._in_memory, threads=self._threads)
        self._replay = 0

    def _apply(self, kind: str, items: Items, times: list[str]) -> None:
        if len(items):
            change = Change(cast(Action, kind), items.ids, items.attributes, items.vectors)
            self._index._backend.apply(change, None)
        self._hold_times(times)
        self._replay += len(items) + _ROWS_PER_FILE

    def _hold_times(self, names: list[str]) -> None:
        """Strings in an attribute that holds times on any shard must compare as times here too.

        The engine makes them do so for good once it has seen one time among them.
        """
        kinds = self._index.info().attributes if names and len(self._index) else {}
        for name in names:
            if kinds.get(name) == "string":
                first = self._index.get(self._index.ids()[:1])
                self._index.update(first.ids, {name: [batches.A_TIME]})
                self._index.update(first.ids, {name: first.attributes[name]})

    def _checkpoint(self) -> tuple[str, int]:
        name = layout.checkpoint_name(self._number)
        self._index.save(self._folder / name)
        self._replay = 0
        if not self._in_memory:  # the file that it maps is about to be deleted
            self._open(name)
        self._become(name)
        return name, len(self._index)

    def _become(self, head: str) -> None:
        self._columns = set(self._index.info().attributes)
        self._head = head

    def _write_items(self, name: str, items: Items, **metadata: str) -> None:
        _require_shared(self._folder)
        index = Index(items.vectors.shape[1], "l2", graph=Flat(), metadata=metadata)
        index.add(items.vectors, items.ids, items.attributes)
        index.save(self._folder / name)

    def _read_items(self, name: str) -> Items:
        index = Index.open(self._folder / name)
        return index.get(index.ids())


def _passes_when_missing(name: str, condition: Any) -> bool:
    one_item = Index.build([[1]], attributes={name: [None]}, graph=Flat(), threads=1)
    return one_item.count({name: condition}) == 1


def _all_of(parts: Sequence[Items]) -> Items:
    names = dict.fromkeys(name for part in parts for name in part.attributes)
    return parts[0] if len(parts) == 1 else batches.concatenate(parts, names)


def _page(index: Index, result: Result, columns: Sequence[str]) -> Page:
    # Only a timeout leaves a plain or capped search unproven, but for a graph's own search.
    timed_out = result.reason == "timeout" or (result.status == "feasible" and not result.reached)
    return Page(_read(index, result.ids, columns), result.exact, result.stats, timed_out)


def _read(index: Index, ids: IdArray, columns: Sequence[str]) -> Items:
    items = index.get(ids)
    wanted = {name: items.attributes[name] for name in columns if name in items.attributes}
    return Items(items.ids, items.vectors, wanted)


def _require_shared(folder: Path) -> None:
    if not (folder / layout.LOCK).exists():
        raise OSError(f"a shard's node cannot see {folder}; give a path that all nodes share")
