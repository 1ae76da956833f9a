"""Faiss."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from unalike._engine.index import Index
from unalike._extras import require
from unalike._values.arrays import as_columns
from unalike._values.graphs import Flat
from unalike._values.types import Attributes, Ids
from unalike.sources._source import Pushed, Request, Rows, Source, SourceId


@dataclass(frozen=True)
class _Selection:
    selector: Any
    size: int | None  # how many ids it passes, if that is known


class FaissSource(Source):
    """A Faiss index under L2 or the inner product. It must not change during a search.

    Args:
        attributes: Columns for filters and rules, since Faiss holds none. Row i is for id i.
        ids: The id of each row of `attributes`, if they are others.
        vectors: The vectors as they were added, by id, for an index that compresses them.
            `vectors[ids]` must give their rows, as an array or a memory map does.
    """

    _id_kind = int

    def __init__(
        self,
        index: Any,
        *,
        attributes: Attributes | None = None,
        ids: Ids | None = None,
        vectors: Any = None,
    ) -> None:
        self._faiss = require("faiss", "faiss")
        from unalike.sources._faiss_layers import layer_of

        if not isinstance(index, self._faiss.Index):
            raise TypeError(f"FaissSource takes a faiss.Index, not {type(index).__name__}")
        self._index, self._layer, self._vectors = index, layer_of(index), vectors
        self._metric, self._dim = self._layer.metric, index.d
        self._always_exact = self._layer.always_exact
        if not self._layer.can_be_exact:
            self._why_never_exact = "this kind of Faiss index cannot give the true order"
        if vectors is None and not self._layer.lossless:
            warnings.warn(
                "this Faiss index compresses its vectors, so distances and rules will hold only "
                "for what it decodes; give the originals as vectors=",
                stacklevel=2,
            )
        self._table = _as_table(attributes, ids)
        self._covered = 0  # the index's size when each of its ids was last seen to have attributes

    def _push_down(self, where: Any) -> Pushed:
        if isinstance(where, self._faiss.IDSelector):
            return Pushed(_Selection(where, None))
        if isinstance(where, Mapping) and not where:
            return Pushed()
        passed = np.ascontiguousarray(self._attributes("a filter").ids(where), np.int64)
        if len(passed) == 0:
            return Pushed(passes_none=True)
        return Pushed(_Selection(self._faiss.IDSelectorBatch(passed), len(passed)))

    def _nearest(self, request: Request) -> Rows:
        from unalike.sources._faiss_layers import Probe

        total, selection = self._index.ntotal, request.filter
        if total == 0:
            return Rows([], [], [], complete=True)
        passing = min(total, (selection and selection.size) or total)
        probe = Probe(
            n=min(request.n, total),
            growth=request.n / request.first_n,
            share=request.n / passing,
            selector=selection and selection.selector,
            exhaustive=request.exhaustive,
        )
        ids, complete = self._layer.search(request.query[None], probe)
        return self._rows(ids, request.keys, complete or len(ids) == total)

    def _look_up(self, ids: Sequence[SourceId], keys: Sequence[str]) -> Rows:
        wanted = np.array(ids, np.int64)
        return self._rows(wanted[self._layer.has(wanted)], keys)

    def _rows(self, ids: Any, keys: Sequence[str], complete: bool = False) -> Rows:
        if len(ids) == 0:
            return Rows([], [], [], complete)
        vectors = self._layer.vectors(ids) if self._vectors is None else self._vectors[ids]
        records = []
        if keys:
            columns = self._attributes(f"a rule on {keys[0]!r}").get(ids).attributes
            if unknown := [key for key in keys if key not in columns]:
                raise ValueError(f"{unknown[0]!r} is not among the attributes: {sorted(columns)}")
            records = [{key: columns[key][row] for key in keys} for row in range(len(ids))]
        return Rows(ids.tolist(), vectors, records, complete)

    def _attributes(self, user: str) -> Index:
        if self._table is None:
            raise ValueError(f"Faiss holds no attributes, so {user} needs FaissSource(attributes=)")
        if self._covered != self._index.ntotal:
            if len(bare := np.setdiff1d(self._layer.ids(), self._table.ids())):
                raise ValueError(
                    f"the Faiss index holds the id {bare[0]}, for which there are no attributes; "
                    "make a FaissSource with a row for each item, and name them with ids="
                )
            self._covered = self._index.ntotal
        return self._table


def _as_table(attributes: Attributes | None, ids: Ids | None) -> Index | None:
    """An index with stand-ins for vectors, so that filters mean what they do everywhere."""
    columns = {
        name: one if hasattr(one, "__len__") else list(one)
        for name, one in as_columns(attributes).items()
    }
    if not columns:
        return None
    stand_ins = np.zeros((len(next(iter(columns.values()))), 1), np.float32)
    return Index.build(stand_ins, "l2", ids=ids, attributes=columns, graph=Flat())
