"""The index."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from unalike import _core
from unalike._values import graphs
from unalike._values.arrays import as_columns, as_int64, as_matrix
from unalike._values.graphs import Graph, StopRule
from unalike._values.results import Items, Result, Results
from unalike._values.rules import Diversity
from unalike._values.types import (
    Attributes,
    FilePath,
    IdArray,
    Ids,
    Metric,
    Progress,
    Vectors,
    Where,
)


@dataclass(frozen=True, kw_only=True)
class IndexInfo:
    """An index's settings and sizes at one moment."""

    size: int
    dim: int
    metric: Metric
    graph: Graph
    threads: int  # 0 takes every core
    seed: int
    metadata: dict[str, str]
    attributes: dict[str, str]  # each one's kind: boolean, number, string, vector or empty
    string_ids: bool
    next_id: int  # the id that an item added without one would get
    removed: int  # removed items whose space is not yet reclaimed
    edges: int  # in the bottom layer
    bytes: int  # in memory and mapped


class Index:
    """Vectors with ids and attributes, searched for answers near a query and unlike each other.

    Every method is safe from any thread, and long ones release the GIL. A search sees the index
    as it was after some whole batch. A change applies whole or, on any error or Ctrl-C, not at all.
    """

    def __init__(
        self,
        dim: int,
        metric: Metric = "cosine",
        *,
        graph: Graph | None = None,
        threads: int | None = None,
        seed: int = 0,
        metadata: Mapping[str, str] | None = None,
    ) -> None:
        """Start an empty index.

        `metric` is "l2" (Euclidean), "cosine" (1 - cos) or "ip" (1 - dot product). `threads`
        defaults to every core and changes no answer. `metadata` is saved with the index.
        """
        options = _core.index_options(dim, metric, graph, threads, seed, metadata)
        self._native = _core.Index.create(options)

    @staticmethod
    def build(
        vectors: Vectors,
        metric: Metric = "cosine",
        *,
        ids: Ids | None = None,
        attributes: Attributes | None = None,
        graph: Graph | None = None,
        threads: int | None = None,
        seed: int = 0,
        metadata: Mapping[str, str] | None = None,
        progress: Progress | None = None,
    ) -> Index:
        """Index the rows of `vectors`. The other arguments are those of `Index()` and `add`."""
        matrix = as_matrix(vectors)
        if matrix.shape[1] == 0:
            raise ValueError("an empty list has no dimension; start with Index(dim=...) instead")
        options = _core.index_options(matrix.shape[1], metric, graph, threads, seed, metadata)
        return _wrap(_core.Index.build(options, matrix, ids, as_columns(attributes), progress))

    def add(
        self,
        vectors: Vectors,
        ids: Ids | None = None,
        attributes: Attributes | None = None,
        *,
        progress: Progress | None = None,
    ) -> IdArray:
        """Add items and return their ids. An id that exists is an error.

        `ids` are integers or strings, one kind for an index; without them items are numbered on
        from the largest id ever used. `attributes` is a dict of columns or a data frame.
        `progress(stage, done, total)` is called on this thread, and may raise to cancel.
        """
        matrix = as_matrix(vectors, dim=self.dim)
        return as_int64(self._native.add(matrix, ids, as_columns(attributes), progress))

    def upsert(
        self,
        vectors: Vectors,
        ids: Ids | None = None,
        attributes: Attributes | None = None,
        *,
        progress: Progress | None = None,
    ) -> IdArray:
        """Like `add`, but an id that exists has its whole item replaced."""
        matrix = as_matrix(vectors, dim=self.dim)
        return as_int64(self._native.upsert(matrix, ids, as_columns(attributes), progress))

    def remove(self, ids: Ids) -> None:
        """Remove items. An id that is not there raises KeyError, and nothing is removed."""
        self._native.remove(ids)

    def compact(self, *, progress: Progress | None = None) -> None:
        """Reclaim the space of removed items now. It also happens by itself as they add up."""
        self._native.compact(progress)

    def search(
        self,
        query: Vectors,
        k: int = 10,
        *,
        diversity: Diversity | None = None,
        where: Where | None = None,
        shown: Ids | None = None,
        exclude: Ids | None = None,
        stop: StopRule | None = None,
        exact: bool = False,
        budget: float | None = None,
        max_candidates: int | float | None = None,
    ) -> Result:
        """Find up to `k` items near `query`.

        Args:
            diversity: A rule, or a list of rules that all apply.
            where: A filter on attributes, such as `{"price": {"$lt": 50}}`.
            shown: Ids not to return, which count as chosen for every rule: the earlier pages.
            exclude: Ids not to return, which count for nothing.
            stop: When the walk of the graph ends. It trades time for recall.
            exact: Take candidates in true order, so that "optimal" is a proof.
            budget: The work spent on improving the greedy set, in pair distances and branches.
                `math.inf` runs to the proof.
            max_candidates: The most candidates to weigh.
        """
        options = _core.search_options(
            k, diversity, where, shown, exclude, stop, exact, budget, max_candidates
        )
        return Result(self._native.search(query, options))

    def search_batch(
        self,
        queries: Vectors,
        k: int = 10,
        *,
        diversity: Diversity | None = None,
        where: Where | None = None,
        shown: Ids | None = None,
        exclude: Ids | None = None,
        stop: StopRule | None = None,
        exact: bool = False,
        budget: float | None = None,
        max_candidates: int | float | None = None,
        threads: int | None = None,
    ) -> Results:
        """`search` for each row of `queries`, on the index's threads unless `threads` is given."""
        options = _core.search_options(
            k, diversity, where, shown, exclude, stop, exact, budget, max_candidates
        )
        matrix = as_matrix(queries, "queries", self.dim)
        return Results(self._native.search_batch(matrix, options, threads))

    def get(self, ids: Ids) -> Items:
        """Read items back, in the order asked. An id that is not there raises KeyError."""
        found, vectors, attributes = self._native.get(ids)
        return Items(as_int64(found), vectors, attributes)

    def ids(self, where: Where | None = None) -> IdArray:
        """List the ids in the order added; only those that pass `where`, if it is given."""
        return as_int64(self._native.ids(where))

    @property
    def dim(self) -> int:
        return self._native.dim()

    @property
    def metric(self) -> Metric:
        return self._native.metric()

    @property
    def metadata(self) -> dict[str, str]:
        """A copy of the text that was given when the index was made."""
        return self.info().metadata

    def info(self) -> IndexInfo:
        """Describe the index."""
        fields = self._native.info()
        kind, options = fields.pop("graph")
        return IndexInfo(graph=getattr(graphs, kind)(**options), **fields)

    def save(self, path: FilePath, *, progress: Progress | None = None) -> None:
        """Write one file. Whatever happens, `path` holds its earlier content or the whole index."""
        self._native.save(path, progress)

    @staticmethod
    def open(path: FilePath, *, in_memory: bool = False, threads: int | None = None) -> Index:
        """Open a saved index. Changes to it stay in memory until it is saved.

        The file is mapped, and its vectors are read and verified when first needed; it may be
        replaced or deleted meanwhile, but not written in place. `in_memory` reads it all at once.
        """
        return _wrap(_core.Index.open(path, in_memory, threads))

    def check(self, *, progress: Progress | None = None) -> None:
        """Verify every checksum and that every item can be reached, or raise FileFormatError."""
        self._native.check(progress)

    def __len__(self) -> int:
        return self._native.size()

    def __contains__(self, item_id: object) -> bool:
        if not isinstance(item_id, int | str | np.integer):
            return False
        try:
            return self._native.contains(item_id)
        except _core.FileFormatError:
            raise
        except (TypeError, ValueError):  # it could not be an id of this index
            return False

    def __repr__(self) -> str:
        return f"<Index of {len(self):,} items, dim={self.dim}, metric={self.metric!r}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"content": self._native.to_bytes(), "threads": self.info().threads}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._native = _core.Index.from_bytes(state["content"], state["threads"])


def _wrap(native: _core.Index) -> Index:
    index = Index.__new__(Index)
    index._native = native
    return index
