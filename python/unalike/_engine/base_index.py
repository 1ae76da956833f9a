"""The methods of every kind of index, written once."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from unalike import _core
from unalike._engine.backend import Action, Backend, Change
from unalike._engine.search import Searchable
from unalike._engine.texts import text_items
from unalike._values.arrays import as_columns, as_int64, as_matrix
from unalike._values.duplicates import Duplicates
from unalike._values.results import IndexInfo, Items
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


class BaseIndex(Searchable):
    """What `Index`, `Collection` and `ShardedIndex` share. They differ in their back end."""

    _backend: Backend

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
        return self._put("add", vectors, ids, attributes, progress)

    def upsert(
        self,
        vectors: Vectors,
        ids: Ids | None = None,
        attributes: Attributes | None = None,
        *,
        progress: Progress | None = None,
    ) -> IdArray:
        """Like `add`, but an id that exists has its whole item replaced."""
        return self._put("upsert", vectors, ids, attributes, progress)

    def add_texts(
        self,
        texts: Iterable[str],
        ids: Ids | None = None,
        attributes: Attributes | None = None,
        *,
        progress: Progress | None = None,
    ) -> IdArray:
        """Like `add`, with the vectors made by the index's `model`. The texts are stored too."""
        items = text_items(texts, ids, attributes, self.metadata.get("text", "text"))
        vectors = self._required_model().embed(items.texts, progress)
        return self.add(vectors, items.ids, items.attributes, progress=progress)

    def update(self, ids: Ids, attributes: Attributes) -> None:
        """Change the named attributes, each a column with a value for each id. None clears one.

        The vectors, the graph, the order and the other attributes stay. An id that is not there
        raises KeyError, and nothing is changed.
        """
        self._backend.apply(Change("update", ids, as_columns(attributes)), None)

    def remove(self, ids: Ids | None = None, *, where: Where | None = None) -> int | None:
        """Remove the items with these ids, or else those that pass `where` and return how many.

        An id that is not there raises KeyError, and nothing is removed. {} is an error.
        """
        if (ids is None) == (where is None):
            raise TypeError("remove takes either ids or where=")
        if where is not None:
            return len(self._backend.apply(Change("remove_where", None, where=where), None))
        self._backend.apply(Change("remove", ids), None)
        return None

    def compact(self, *, progress: Progress | None = None) -> None:
        """Reclaim the space of removed items now. It also happens by itself as they add up."""
        self._backend.compact(progress)

    def count(self, where: Where | None = None) -> int:
        """Count the items that pass `where`, or all of them."""
        return sum(self._backend.gather("count", where))

    def get(self, ids: Ids) -> Items:
        """Read items back, in the order asked. An id that is not there raises KeyError."""
        return self._backend.get(ids)

    def ids(self, where: Where | None = None) -> IdArray:
        """List the ids in the order added; only those that pass `where`, if it is given."""
        return self._backend.ids(where)

    def duplicates(
        self,
        *,
        max_similarity: float | None = None,
        min_distance: float | None = None,
        exact: bool | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> Duplicates:
        """Go through the items in the order added, and keep each that is unlike all kept so far.

        The limit is as for `Apart`, and the index is not changed. With `exact` no pair is missed,
        in time that grows with the items times those kept; without it a graph is searched. By
        default it is exact up to 250,000 items.
        """
        whole = self._backend.in_one_piece(progress)
        kept, dropped, originals, is_exact = _core.find_duplicates(
            whole, min_distance, max_similarity, exact, threads, progress
        )
        groups: dict[Any, list[Any]] = {one: [] for one in kept[np.unique(originals)].tolist()}
        for original, one in zip(kept[originals].tolist(), dropped.tolist(), strict=True):
            groups[original].append(one)
        return Duplicates(kept=as_int64(kept), groups=groups, exact=is_exact)

    @property
    def dim(self) -> int:
        return self._backend.dim

    @property
    def metric(self) -> Metric:
        return self._backend.metric

    @property
    def metadata(self) -> dict[str, str]:
        """A copy of the text that was given when the index was made."""
        return self._backend.metadata()

    def info(self) -> IndexInfo:
        """Describe the index."""
        return self._backend.info()

    def save(self, path: FilePath, *, progress: Progress | None = None) -> None:
        """Write a copy. Whatever happens, `path` holds its earlier content or the whole index."""
        self._backend.save(path, progress)

    def check(self, *, progress: Progress | None = None) -> None:
        """Verify every checksum and that every item can be reached, or raise FileFormatError."""
        self._backend.check(progress)

    def __len__(self) -> int:
        return self._backend.size()

    def __contains__(self, item_id: object) -> bool:
        return isinstance(item_id, int | str | np.integer) and self._backend.contains(item_id)

    def _put(
        self,
        action: Action,
        vectors: Vectors,
        ids: Ids | None,
        attributes: Attributes | None,
        progress: Progress | None,
    ) -> IdArray:
        matrix = as_matrix(vectors, dim=self.dim)
        change = Change(action, ids, as_columns(attributes), matrix)
        return as_int64(self._backend.apply(change, progress))
