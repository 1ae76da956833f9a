"""What an index needs of the place that holds its items, and the plainest such place."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np

from unalike import _core
from unalike._engine.search import SearchBackend, SearchRequest
from unalike._values import graphs
from unalike._values.arrays import as_int64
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

Action: TypeAlias = Literal["add", "upsert", "update", "remove", "remove_where"]


@dataclass(frozen=True)
class Change:
    """One write. It applies whole or not at all."""

    action: Action
    ids: Ids | None
    attributes: Mapping[str, Any] = field(default_factory=dict)
    vectors: FloatArray = field(default_factory=lambda: np.empty((0, 0), np.float32))
    where: Where | None = None

    def engine_call(
        self, native: _core.Index, progress: Progress | None
    ) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        """Return the method that makes the change, and its arguments."""
        arguments: dict[Action, tuple[Any, ...]] = {
            "update": (self.ids, self.attributes),
            "remove": (self.ids,),
            "remove_where": (self.where,),
        }
        items = (self.vectors, self.ids, self.attributes, progress)
        return getattr(native, self.action), arguments.get(self.action, items)


class Backend(SearchBackend, Protocol):
    """Memory, a log or shards. A method means what the index's method of that name does."""

    @property
    def metric(self) -> Metric: ...
    def apply(self, change: Change, progress: Progress | None) -> Any:
        """Make the change, and return what the engine's method for it does."""

    def gather(self, method: str, *arguments: Any) -> list[Any]:
        """Call a reading method of the engine on each shard, or on the whole if there are none.

        A mapping among the arguments is a filter.
        """

    def compact(self, progress: Progress | None) -> None: ...
    def get(self, ids: Ids) -> Items: ...
    def ids(self, where: Where | None) -> IdArray: ...
    def contains(self, item_id: Ids) -> bool: ...
    def size(self) -> int: ...
    def info(self) -> IndexInfo: ...
    def save(self, path: FilePath, progress: Progress | None) -> None: ...
    def check(self, progress: Progress | None) -> None: ...
    def in_one_piece(self, progress: Progress | None) -> _core.Index:
        """Return an index of the engine that has every id and vector, in the order added."""


class Memory:
    """The back end that is one index of the engine."""

    def __init__(self, native: _core.Index) -> None:
        self.native = native
        self.dim, self.metric = native.dim(), native.metric()

    def apply(self, change: Change, progress: Progress | None) -> Any:
        method, arguments = change.engine_call(self.native, progress)
        return method(*arguments)

    def gather(self, method: str, *arguments: Any) -> list[Any]:
        return [getattr(self.native, method)(*arguments)]

    def compact(self, progress: Progress | None) -> None:
        self.native.compact(progress)

    def search(self, query: Vectors, request: SearchRequest) -> Result:
        return Result(self.native.search(query, request))

    def search_batch(
        self, queries: FloatArray, request: SearchRequest, threads: int | None
    ) -> Results:
        return Results(self.native.search_batch(queries, request, threads))

    def rerank(self, ids: Ids, scores: Scores, request: SearchRequest) -> Result:
        return Result(self.native.rerank(ids, scores, request))

    def get(self, ids: Ids | None) -> Items:
        found, vectors, attributes = self.native.get(ids)
        return Items(as_int64(found), vectors, attributes)

    def ids(self, where: Where | None) -> IdArray:
        return as_int64(self.native.ids(where))

    def contains(self, item_id: Ids) -> bool:
        try:
            return self.native.contains(item_id)
        except _core.FileFormatError:
            raise
        except (TypeError, ValueError):  # it could not be an id of this index
            return False

    def size(self) -> int:
        return self.native.size()

    def metadata(self) -> dict[str, str]:
        return self.info().metadata

    def info(self) -> IndexInfo:
        fields = self.native.info()
        kind, options = fields.pop("graph")
        return IndexInfo(graph=getattr(graphs, kind)(**options), **fields)

    def save(self, path: FilePath, progress: Progress | None) -> None:
        self.native.save(path, progress)

    def check(self, progress: Progress | None) -> None:
        self.native.check(progress)

    def in_one_piece(self, progress: Progress | None) -> _core.Index:
        return self.native
