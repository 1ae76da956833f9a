"""An index of documents, and selection among documents that come from elsewhere."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np

from unalike._documents.columns import UNINDEXED, Columns, as_rules, narrowed, rule_keys
from unalike._documents.conditions import conditions, parse
from unalike._documents.encoding import decode, encode
from unalike._engine.diversify import diversify
from unalike._engine.index import Index
from unalike._engine.search import SearchRequest
from unalike._values.arrays import as_matrix
from unalike._values.graphs import Flat, Graph, Hnsw, Vamana
from unalike._values.results import Result
from unalike._values.rules import Diversity, Rule
from unalike._values.types import FilePath, FloatArray, Metric, Vectors, Where

T = TypeVar("T")

_RECORD = "record"
_FRAMEWORK = "documents"  # in the index's metadata: whose records these are
# In the index's metadata too. Without it, the text columns hold times and lists of one as strings.
_LAYOUT = "columns"
_READ_AT_ONCE = 4096
# Frameworks give the first three in their own way, and have no place for the last one's answer.
_NOT_OPTIONS = ("k", "diversity", "where", "stands_for")
_SEARCH_OPTIONS = [one.name for one in fields(SearchRequest) if one.name not in _NOT_OPTIONS]


@dataclass(frozen=True)
class Stored:
    id: str
    record: dict[str, Any]
    vector: FloatArray


class DocumentStore:
    """Records by string id. A record's "metadata" is what filters and rules see."""

    def __init__(self, framework: str, metric: Metric, graph: Graph | None) -> None:
        self._lock = threading.RLock()
        self._changes = 0  # odd during a change
        # The dimension is a stand-in until the first documents tell the real one.
        self.index = Index(1, metric, graph=graph, metadata={_FRAMEWORK: framework, _LAYOUT: "2"})
        # A graph would look for a key among the columns, which have other names.
        if not isinstance(graph, Hnsw | Vamana | Flat | None) or getattr(graph, "groups", None):
            raise ValueError("a store's graph must be Hnsw, Vamana without groups, or Flat")
        self.columns = Columns()

    @staticmethod
    def of(framework: str, index: Index, path: FilePath) -> DocumentStore:
        """Return the store that an index holds. `path` is where the index was read from."""
        info = index.info()
        if info.metadata.get(_FRAMEWORK) != framework:
            raise ValueError(f"{path} is an index, but was not saved by the {framework} store")
        unindexed: set[str] = set()
        if UNINDEXED in info.attributes:
            marked = index.get(index.ids({UNINDEXED: {"$gte": ""}}))
            unindexed = unindexed.union(*marked.attributes[UNINDEXED])
        store = DocumentStore(framework, info.metric, info.graph)
        store.index = index
        store.columns = Columns((name for name in info.attributes if ":" in name), unindexed)
        if _LAYOUT not in info.metadata and len(index):
            store._refill_text_columns()
        return store

    def upsert(
        self,
        ids: Sequence[str],
        vectors: Vectors,
        records: Sequence[Mapping[str, Any]],
        own_columns: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        """Of several documents with one id the last wins, as if they had come one by one."""
        matrix = as_matrix(vectors, "the embeddings")
        if len(matrix) != len(ids):
            raise ValueError(f"got {len(matrix)} embeddings for {len(ids)} documents")
        rows = sorted({item_id: row for row, item_id in enumerate(ids)}.values())
        if not rows:
            return
        own = {_RECORD: [encode(record) for record in records], **(own_columns or {})}
        with self.changing():
            empty = len(self.index) == 0
            index = self._emptied(matrix.shape[1]) if empty else self.index
            columns, values = (Columns() if empty else self.columns).extended(
                [records[row]["metadata"] for row in rows]
            )
            values |= {name: [column[row] for row in rows] for name, column in own.items()}
            index.upsert(matrix[rows], [ids[row] for row in rows], values)
            self.index, self.columns = index, columns

    def remove(self, choose: Callable[[], Iterable[str]]) -> None:
        """Remove the ids that `choose` gives, with no change between. Unknown ones are ignored."""
        with self.changing():
            self.index.remove([item_id for item_id in set(choose()) if item_id in self.index])

    def remove_where(self, choose: Callable[[], Where | None]) -> None:
        """Remove what passes the filter that `choose` gives, with no change between."""
        with self.changing():
            if len(self.index):
                # In both frameworks an empty filter removes all, which the engine would refuse.
                every: Where = {_RECORD: {"$exists": True}}
                self.index.remove(where={"$and": [choose() or every, every]})

    def get(self, ids: Iterable[str]) -> list[Stored]:
        """Unknown ids are left out."""
        items = self.index.get([item_id for item_id in ids if item_id in self.index])
        records = map(decode, items.attributes.get(_RECORD, ()))
        return list(map(Stored, items.ids.tolist(), records, items.vectors))

    def search(
        self,
        query: Vectors,
        k: int,
        diversity: Diversity | None,
        where: Where | None,
        /,
        **options: Any,
    ) -> list[tuple[Stored, float]]:
        """Return documents with their distances. `options` are those of `Index.search`."""
        if unknown := [name for name in options if name not in _SEARCH_OPTIONS]:
            raise TypeError(
                f"this search has no option {unknown[0]!r}; it takes a filter, diversity, "
                f"{', '.join(_SEARCH_OPTIONS)}"
            )
        if len(self.index) == 0:
            return []
        rules = self.columns.rules(diversity, known_keys_only=True)
        result = self.index.search(query, k, diversity=rules, where=where, **options)
        return list(zip(self.get(result.ids), result.distances.tolist(), strict=True))

    def ids(self, where: Where | None) -> list[str]:
        return list(self.index.ids(where)) if len(self.index) else []

    def read(self, where: Where | None) -> Iterator[Stored]:
        """Yield the documents that pass, with only a few in memory at a time."""
        ids = self.ids(where)
        for start in range(0, len(ids), _READ_AT_ONCE):
            yield from self.get(ids[start : start + _READ_AT_ONCE])

    def consistently(self, read: Callable[[], T]) -> T:
        """Run a read of several steps on one state. It takes the lock only if a change meets it."""
        before = self._changes
        if before % 2 == 0:
            try:
                value = read()
                if self._changes == before:
                    return value
            except (KeyError, ValueError):
                if self._changes == before:
                    raise
        with self._lock:
            return read()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return {"index": self.index, "columns": self.columns}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock(), _changes=0)

    def _refill_text_columns(self) -> None:
        """Only records with a time or a list of strings need it, and both are written as ["."""
        found = self.read({_RECORD: {"$contains": '["'}})
        while batch := list(itertools.islice(found, _READ_AT_ONCE)):
            _, values = self.columns.extended([one.record["metadata"] for one in batch])
            texts = {name: column for name, column in values.items() if name.startswith("text:")}
            if texts:
                self.index.update([one.id for one in batch], texts)

    def _emptied(self, dim: int) -> Index:
        info = self.index.info()
        return Index(dim, info.metric, graph=info.graph, metadata=info.metadata)

    @contextmanager
    def changing(self) -> Iterator[None]:
        with self._lock:
            self._changes += 1
            try:
                yield
            finally:
                self._changes += 1


def select(
    query: Vectors | None,
    vectors: Vectors,
    metadatas: Sequence[Mapping[str, Any]],
    k: int,
    diversity: Diversity,
    **options: Any,
) -> Result:
    """Select rows. A rule's key may be absent from all of them, since they are only a sample."""
    keys = rule_keys(as_rules(diversity))
    columns, values = Columns().extended([narrowed(one, keys) for one in metadatas])
    matrix = as_matrix(vectors, "the embeddings")
    if len(matrix) != len(metadatas):
        raise ValueError(f"got {len(matrix)} embeddings for {len(metadatas)} documents")
    rules = columns.rules(diversity, known_keys_only=False)
    return diversify(query, matrix, k, diversity=rules, attributes=values, **options)


def passing(metadatas: Sequence[Mapping[str, Any]], where: Where) -> list[bool]:
    """Whether each passes the filter."""
    tree = parse(where)
    keys = list({one.key for one in conditions(tree)})
    columns, values = Columns().extended([narrowed(one, keys) for one in metadatas])
    table = Index(1, "l2", graph=Flat())
    table.add([[0]] * len(metadatas), attributes=values)
    passed = set(table.ids(columns.where(tree)).tolist())
    return [row in passed for row in range(len(metadatas))]


def with_rule(diversity: Diversity | None, rule: Rule) -> list[Rule]:
    return [*as_rules(diversity), rule]


def similarity(distance: float, metric: Metric) -> float:
    """Higher is nearer: the cosine, the dot product, or 1 / (1 + distance) under l2."""
    return 1 / (1 + distance) if metric == "l2" else 1 - distance


def farthest_with(least: float, metric: Metric) -> float:
    """The greatest float32 distance whose `similarity` is at least this, which is above 0."""
    with np.errstate(over="ignore"):
        distance = np.float32(1 / least - 1 if metric == "l2" else 1 - least)
    if similarity(float(distance), metric) < least:
        distance = np.nextafter(distance, np.float32(-np.inf))
    return float(distance)
