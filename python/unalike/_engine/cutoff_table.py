"""A table of near pairs, which thins out any engine's ids without their vectors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unalike import _core
from unalike._engine.index import Index
from unalike._values.arrays import as_int64, as_matrix
from unalike._values.types import FilePath, IdArray, Ids, Metric, Progress, Vectors


class Filtered:
    """What a table kept. In a batch, short rows end in -1 (None for string ids)."""

    # Not a tuple, which could never gain a field, nor a frozen dataclass, which is slow to make.
    def __init__(
        self, ids: IdArray, positions: NDArray[np.int64], filled: int | NDArray[np.int64]
    ) -> None:
        self._ids, self._positions, self._filled = ids, positions, filled

    @property
    def ids(self) -> IdArray:
        """Those kept, in the order given, and then those filled in."""
        return as_int64(self._ids)

    @property
    def positions(self) -> NDArray[np.int64]:
        """Where each was in the list given, to pick out its score."""
        return as_int64(self._positions)

    @property
    def filled(self) -> int | NDArray[np.int64]:
        """The last so many break the rule. A batch has a count for each row."""
        return self._filled if isinstance(self._filled, int) else as_int64(self._filled)

    def __repr__(self) -> str:
        return f"Filtered(ids={self.ids!r}, positions={self.positions!r}, filled={self.filled!r})"


@dataclass(frozen=True, kw_only=True)
class CutoffInfo:
    """A cutoff table's settings and sizes."""

    metric: Metric
    min_distance: float | None
    max_similarity: float | None
    exact: bool  # every pair was compared, so none is missing
    size: int
    pairs: int
    bytes: int


class CutoffTable:
    """The pairs of items that are too close under one fixed limit.

    It follows "LotusFilter: Fast Diverse Nearest Neighbor Search via a Learned Cutoff Table"
    (Matsui). A table never changes, and is safe from any thread.
    """

    _native: _core.CutoffTable

    def __init__(self) -> None:
        raise TypeError("a CutoffTable comes from CutoffTable.build or CutoffTable.open")

    @staticmethod
    def build(
        source: Vectors | Index,
        metric: Metric | None = None,
        *,
        min_distance: float | None = None,
        max_similarity: float | None = None,
        ids: Ids | None = None,
        exact: bool | None = None,
        max_bytes: int | float | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> CutoffTable:
        """List the pairs of `source` that break the limit, which is given as for `Apart`.

        Args:
            metric: For vectors, "l2" by default with `min_distance` and "cosine" with
                `max_similarity`. An index brings its own, and its own ids.
            exact: True compares every pair. False searches a graph, which is faster for many
                items but may miss a pair. By default small inputs are exact; `info()` tells.
            max_bytes: A table whose pairs would take more is refused. 1 GiB by default.
        """
        options = _core.cutoff_options(min_distance, max_similarity, exact, max_bytes, threads)
        if isinstance(source, Index):
            if ids is not None or metric not in (None, source.metric):
                raise ValueError("an index brings its own ids and metric; leave them out")
            return _wrap(_core.CutoffTable.of_index(source._native, options, progress))
        if metric is None:
            metric = "l2" if max_similarity is None else "cosine"
        matrix = as_matrix(source, dim=1)
        return _wrap(_core.CutoffTable.of_vectors(matrix, ids, metric, options, progress))

    def filter(self, ids: Ids | ArrayLike, k: int = 10, *, fill: bool = False) -> Filtered:
        """Go down a list of ids and keep up to `k`, each not too close to those kept before it.

        A 2-D array or a list of lists is a batch, a query a row. Repeats and padding of -1 are
        skipped; any other unknown id raises KeyError. `fill` makes up a short answer with the
        first of the ids left out, which break the rule.
        """
        rows = _as_rows(ids)
        if rows is None:
            return Filtered(*self._native.filter(ids, k, fill))
        positions, filled = self._native.filter_rows(
            rows.ravel(), len(rows), rows.shape[1], k, fill
        )
        kept = rows[np.arange(len(rows))[:, None], positions]
        if kept.size and isinstance(kept[0, 0], str):
            return Filtered(np.where(positions < 0, np.array(None), kept), positions, filled)
        kept = kept.astype(np.int64, copy=False)
        kept[positions < 0] = -1
        return Filtered(kept, positions, filled)

    def info(self) -> CutoffInfo:
        """Describe the table."""
        return CutoffInfo(**self._native.info())

    def save(self, path: FilePath) -> None:
        """Write one file. Whatever happens, `path` holds its earlier content or the whole table."""
        self._native.save(path)

    @staticmethod
    def open(path: FilePath) -> CutoffTable:
        """Read and verify a saved table. A damaged file raises FileFormatError."""
        return _wrap(_core.CutoffTable.open(path))

    def __len__(self) -> int:
        return self.info().size

    def __repr__(self) -> str:
        info = self.info()
        return f"<CutoffTable of {info.size:,} items, {info.pairs:,} pairs, exact={info.exact}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"content": self._native.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._native = _core.CutoffTable.from_bytes(state["content"])


def _as_rows(ids: Any) -> NDArray[Any] | None:
    """Return a batch as a 2-D array, and None for a single list."""
    if getattr(ids, "ndim", None) == 2:
        return np.asarray(ids)
    if isinstance(ids, list | tuple) and ids and isinstance(ids[0], list | tuple | np.ndarray):
        rows = np.array(ids, object)
        if rows.ndim != 2:
            raise ValueError("every row of ids must be equally long; pad integer ids with -1")
        return rows
    return None


def _wrap(native: _core.CutoffTable) -> CutoffTable:
    table = CutoffTable.__new__(CutoffTable)
    table._native = native
    return table
