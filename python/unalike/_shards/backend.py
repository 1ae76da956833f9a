"""The back end whose items are spread over shards."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unalike import _core
from unalike._engine.backend import Change
from unalike._engine.index import Index
from unalike._engine.search import SearchRequest
from unalike._shards import batches, layout, merge, rerank
from unalike._shards.coordinator import Coordinator
from unalike._shards.workers import Workers
from unalike._values.arrays import as_vector
from unalike._values.graphs import Flat
from unalike._values.results import IndexInfo, Items, Result, Results
from unalike._values.types import (
    FilePath,
    FloatArray,
    IdArray,
    Ids,
    Metric,
    Progress,
    Scores,
    Vectors,
    Where,
)

_GATHERED_AT_ONCE = 50_000


class Shards(Coordinator):
    """It checks each call as one index would, sends it to the shards, and joins their answers."""

    @staticmethod
    def opened(path: FilePath, workers: Workers, *, read_only: bool = False) -> Shards:
        layout.read_manifest(Path(path))  # so that nothing is made at a wrong path
        shards = Shards(path, workers, read_only=read_only)
        with shards.closed_on_error():
            shards.open()
        return shards

    @property
    def dim(self) -> int:
        return self.manifest.dim

    @property
    def metric(self) -> Metric:
        return self.manifest.metric

    def apply(self, change: Change, progress: Progress | None) -> IdArray:
        with self.writing():
            if change.action == "remove":
                return self._remove(change.ids)
            if change.action == "remove_where":
                return self._remove(self._passing(change.where))
            if change.action == "update":
                return self._update(change)
            return self._put(change, progress)

    def gather(self, method: str, *arguments: Any) -> list[Any]:
        plain = list(map(merge.plain_filter, arguments))
        with self.reading():
            self.validator._backend.gather(method, *plain)
            return self.ask_all("call_engine", method, plain)

    def compact(self, progress: Progress | None) -> None:
        with self.writing():
            self.checkpoint(True, progress)

    def search(self, query: Vectors, request: SearchRequest) -> merge.ShardedResult:
        with self.reading():
            return merge.search(self, as_vector(query)[None], request, None)[0]

    def search_batch(
        self, queries: FloatArray, request: SearchRequest, threads: int | None
    ) -> Results:
        with self.reading():
            return Results(merge.search(self, queries, request, threads))

    def rerank(self, ids: Ids, scores: Scores, request: SearchRequest) -> Result:
        with self.reading():
            return rerank.rerank(self, ids, scores, request)

    def get(self, ids: Ids | None) -> Items:
        with self.reading():
            return self._get(batches.id_array(ids, self.validator))

    def ids(self, where: Where | None) -> IdArray:
        where = merge.plain_filter(where)
        with self.reading():
            return self._ids(where)

    def contains(self, item_id: Ids) -> bool:
        with self.reading():
            try:
                wanted = batches.id_array(item_id, self.validator)
            except (TypeError, ValueError):  # it could not be an id of this index
                return False
            return bool(self._present(wanted)[0])

    def size(self) -> int:
        return sum(self.manifest.sizes)

    def metadata(self) -> dict[str, str]:
        return dict(self.manifest.metadata)

    def info(self) -> IndexInfo:
        with self.reading():
            parts: list[IndexInfo] = self.ask_all("info")
            schema = self.manifest.schema
        summed = ("size", "removed", "edges", "bytes")
        sums: dict[str, Any] = {name: sum(getattr(one, name) for one in parts) for name in summed}
        return dataclasses.replace(
            parts[0],
            attributes=dict(schema.kinds),
            string_ids=bool(schema.string_ids),
            next_id=schema.next_id,
            **sums,
        )

    def save(self, path: FilePath, progress: Progress | None) -> None:
        folder = Path(path).absolute()
        if folder.resolve() == self.folder.resolve():
            with self.writing():
                self.checkpoint(False, progress)
        else:
            with self.reading():
                self.copy_to(folder, progress)

    def check(self, progress: Progress | None) -> None:
        with self.reading():
            layout.read_manifest(self.folder)
            self.ask_all("check", progress=progress)

    def in_one_piece(self, progress: Progress | None) -> _core.Index:
        whole = Index(self.dim, self.metric, graph=Flat())
        with self.reading():
            ids = self._ids(None)
            for start in range(0, len(ids), _GATHERED_AT_ONCE):
                items = self._get(ids[start : start + _GATHERED_AT_ONCE])
                whole.add(items.vectors, items.ids)
                if progress is not None:
                    progress("gathering", len(whole), len(ids))
        return whole._native

    def _get(self, wanted: IdArray) -> Items:
        if len(wanted) == 0:
            return self.validator.get([])
        rows = batches.rows_by_shard(wanted, self.shards)
        parts = self.ask("get", {shard: (wanted[some],) for shard, some in rows.items()})
        items = batches.concatenate(list(parts.values()), self.manifest.schema.kinds)
        return batches.take(items, np.argsort(np.concatenate(list(rows.values()))))

    def _ids(self, where: Where | None) -> IdArray:
        none = self.validator.ids(where)[:0]
        ids, orders = zip(*self.ask_all("ids", where), strict=True)
        return np.concatenate([none, *ids])[np.argsort(np.concatenate(orders))]

    def _present(self, ids: IdArray) -> NDArray[np.bool_]:
        rows = batches.rows_by_shard(ids, self.shards)
        found = np.zeros(len(ids), bool)
        for shard, own in self.ask("present", {s: (ids[r],) for s, r in rows.items()}).items():
            found[rows[shard]] = own
        return found

    def _put(self, change: Change, progress: Progress | None) -> IdArray:
        schema = self.manifest.schema
        ids = schema.fresh_ids(len(change.vectors)) if change.ids is None else change.ids
        items, own = batches.checked(
            change.vectors, ids, change.attributes, self.dim, self.metric, schema.next_order
        )
        schema = schema.merged(own)
        may_clash = change.action == "add" and change.ids is not None
        if may_clash and (found := self._present(items.ids)).any():
            row = int(found.argmax())
            raise ValueError(
                f"id {items.ids.tolist()[row]!r} in row {row} already exists in the index; "
                "use upsert to replace its item"
            )
        self.change("upsert", items, schema, progress)
        return items.ids

    def _update(self, change: Change) -> IdArray:
        ids = self._existing(change.ids)
        stand_ins = np.zeros((len(ids), 1), np.float32)
        items, own = batches.checked(stand_ins, ids, change.attributes, 1, "l2", 0)
        del items.attributes[batches.ORDER]
        self.change("update", items, self.manifest.schema.merged(own), None)
        return ids

    def _passing(self, given: Where | None) -> list[Any]:
        where = merge.plain_filter(given)
        self.validator._native.ids_to_remove(where)
        parts = self.ask_all("call_engine", "ids", [where])
        return [one for ids in parts for one in ids.tolist()]

    def _existing(self, given: Ids | None) -> IdArray:
        if given is None:
            raise TypeError("ids must be integers or strings, not None")
        ids = batches.id_array(given, self.validator)
        if missing := ids[~self._present(ids)].tolist():
            raise KeyError(f"id {missing[0]!r} is not in the index")
        return ids

    def _remove(self, given: Ids | None) -> IdArray:
        ids = np.unique(self._existing(given))
        items = Items(ids, np.zeros((len(ids), 1), np.float32))
        self.change("remove", items, self.manifest.schema, None)
        return ids
