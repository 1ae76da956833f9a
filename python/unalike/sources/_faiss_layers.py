"""Searching and reading each kind of Faiss index, and those that wrap another.

Settings go with each call as SearchParameters, so the index is never changed.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unalike._extras import require
from unalike._values.types import FloatArray, Metric
from unalike.sources._source import ITEMS_PROBED_PER_RESULT

faiss: Any = require("faiss", "faiss")  # its stubs lack the keywords of SearchParameters

Int64s = NDArray[np.int64]

_METRICS: dict[int, Metric] = {faiss.METRIC_L2: "l2", faiss.METRIC_INNER_PRODUCT: "ip"}


@dataclass(frozen=True)
class Probe:
    n: int
    growth: float  # n over the search's first n
    share: float  # n over the number of items that pass
    selector: Any
    exhaustive: bool


class Layer:
    """Any index that numbers its vectors from 0 and has no setting to widen."""

    def __init__(self, index: Any) -> None:
        if index.metric_type not in _METRICS:
            raise ValueError("the Faiss index's metric must be METRIC_L2 or METRIC_INNER_PRODUCT")
        self.index = index
        self.metric = _METRICS[index.metric_type]
        flat = isinstance(index, faiss.IndexFlat)
        self.lossless = self.can_be_exact = self.always_exact = flat

    def search(self, query: FloatArray, probe: Probe) -> tuple[Int64s, bool]:
        """Return the nearest ids, and whether it is certain that no others pass."""
        settings = probe.selector and faiss.SearchParameters(sel=probe.selector)
        try:
            ids = self._search(query, probe.n, settings)
        except RuntimeError:
            if probe.selector is None:
                raise
            ids = self._search_and_sift(query, probe)
        return ids, isinstance(self.index, faiss.IndexFlatCodes) and len(ids) < probe.n

    def ids(self) -> Int64s:
        return np.arange(self.index.ntotal, dtype=np.int64)

    def has(self, ids: Int64s) -> NDArray[np.bool_]:
        found: NDArray[np.bool_] = (ids >= 0) & (ids < self.index.ntotal)
        return found

    def vectors(self, ids: Int64s) -> FloatArray:
        vectors: FloatArray = self.index.reconstruct_batch(ids)
        return vectors

    def _search_and_sift(self, query: FloatArray, probe: Probe) -> Int64s:
        """For the kinds that refuse a selector, such as IndexPQ."""
        n = probe.n
        while True:
            n = min(4 * n, self.index.ntotal)
            ids = list(filter(probe.selector.is_member, self._search(query, n, None).tolist()))
            if len(ids) >= probe.n or n == self.index.ntotal:
                return np.array(ids[: probe.n], np.int64)

    def _search(self, query: FloatArray, n: int, settings: Any) -> Int64s:
        padded = self.index.search(query, n, params=settings)[1][0]
        ids: Int64s = padded[padded != -1]
        return ids


class _Hnsw(Layer):
    def __init__(self, index: Any) -> None:
        super().__init__(index)
        self._storage = layer_of(index.storage)
        self.lossless = self.can_be_exact = self._storage.always_exact

    def search(self, query: FloatArray, probe: Probe) -> tuple[Int64s, bool]:
        if probe.exhaustive and self.can_be_exact:
            return self._storage.search(query, probe)
        # Items that the selector refuses take up room in the beam.
        beam = max(self.index.hnsw.efSearch, math.ceil(2 * probe.share * self.index.ntotal))
        settings = faiss.SearchParametersHNSW(
            efSearch=min(beam, self.index.ntotal), sel=probe.selector
        )
        return self._search(query, probe.n, settings), False


class _OwnIds(Layer, ABC):
    """An index with ids of the user's choosing, and no way from an id to its place.

    Faiss's direct map would be one, but making it changes the index.
    """

    _directory: tuple[Int64s, Int64s] = (np.empty(0, np.int64), np.empty(0, np.int64))

    @abstractmethod
    def _list_places(self) -> tuple[Int64s, Int64s]:
        """Return every id, and its place."""

    @abstractmethod
    def _id_at(self, place: int) -> int | None: ...

    def ids(self) -> Int64s:
        return self._list_places()[0]

    def has(self, ids: Int64s) -> NDArray[np.bool_]:
        return self._places(ids) >= 0

    def _places(self, ids: Int64s) -> Int64s:
        """Give -1 for an unknown id. The directory is made anew if the index has moved on."""
        places = self._places_in_directory(ids)
        pairs = zip(places.tolist(), ids.tolist(), strict=True)
        if all(place >= 0 and self._id_at(place) == one for place, one in pairs):
            return places
        known, places = self._list_places()
        order = np.argsort(known)
        if len(repeated := known[order][1:][np.diff(known[order]) == 0]):
            raise ValueError(f"the Faiss index holds several vectors under the id {repeated[0]}")
        self._directory = known[order], places[order]
        return self._places_in_directory(ids)

    def _places_in_directory(self, ids: Int64s) -> Int64s:
        known, places = self._directory
        if len(known) == 0:
            return np.full(len(ids), -1)
        rows = np.searchsorted(known, ids).clip(max=len(known) - 1)
        return np.where(known[rows] == ids, places[rows], -1)


class _Ivf(_OwnIds):
    """A place is an offset times the number of lists, plus the list."""

    def __init__(self, index: Any) -> None:
        super().__init__(index)
        self._quantizer = faiss.downcast_index(index.quantizer)
        self._finds_every_list = isinstance(self._quantizer, faiss.IndexFlatCodes)
        self.lossless = isinstance(index, faiss.IndexIVFFlat)
        self.can_be_exact = self.lossless and self._finds_every_list

    def search(self, query: FloatArray, probe: Probe) -> tuple[Int64s, bool]:
        lists = self.index.nlist
        wanted = max(
            self.index.nprobe * probe.growth, ITEMS_PROBED_PER_RESULT * probe.share * lists
        )
        probed = lists if probe.exhaustive else min(lists, math.ceil(wanted))
        while True:
            settings = faiss.SearchParametersIVF(nprobe=probed, sel=probe.selector)
            if isinstance(self._quantizer, faiss.IndexHNSW):
                beam = faiss.SearchParametersHNSW(
                    efSearch=max(self._quantizer.hnsw.efSearch, probed)
                )
                settings.quantizer_params = beam
            ids = self._search(query, probe.n, settings)
            if len(ids) == probe.n or probed == lists:
                return ids, len(ids) < probe.n and self._finds_every_list
            probed = min(lists, 4 * probed)

    def vectors(self, ids: Int64s) -> FloatArray:
        vectors = np.empty((len(ids), self.index.d), np.float32)
        for row, place in enumerate(self._places(ids).tolist()):
            offset, number = divmod(place, self.index.nlist)
            self.index.reconstruct_from_offset(number, offset, faiss.swig_ptr(vectors[row]))
        return vectors

    def _list_places(self) -> tuple[Int64s, Int64s]:
        lists, count = self.index.invlists, self.index.nlist
        ids, places = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        for number in range(count):
            if size := lists.list_size(number):
                held = lists.get_ids(number)
                ids.append(faiss.rev_swig_ptr(held, size).copy())
                lists.release_ids(number, held)
                places.append(np.arange(size, dtype=np.int64) * count + number)
        return np.concatenate(ids), np.concatenate(places)

    def _id_at(self, place: int) -> int | None:
        offset, number = divmod(place, self.index.nlist)
        lists = self.index.invlists
        return lists.get_single_id(number, offset) if offset < lists.list_size(number) else None


class _IdMap(_OwnIds):
    def __init__(self, index: Any) -> None:
        self.index, self._inner = index, layer_of(index.index)
        self.metric, self.lossless = self._inner.metric, self._inner.lossless
        self.can_be_exact, self.always_exact = self._inner.can_be_exact, self._inner.always_exact

    def search(self, query: FloatArray, probe: Probe) -> tuple[Int64s, bool]:
        by_place = probe.selector and faiss.IDSelectorTranslated(self.index.id_map, probe.selector)
        places, complete = self._inner.search(query, replace(probe, selector=by_place))
        return np.array([self._id_at(place) for place in places.tolist()], np.int64), complete

    def vectors(self, ids: Int64s) -> FloatArray:
        return self._inner.vectors(self._places(ids))

    def _list_places(self) -> tuple[Int64s, Int64s]:
        ids = faiss.vector_to_array(self.index.id_map)
        return ids, np.arange(len(ids), dtype=np.int64)

    def _id_at(self, place: int) -> int | None:
        return self.index.id_map.at(place) if place < self.index.id_map.size() else None


class _Transformed(Layer):
    def __init__(self, index: Any) -> None:
        self.index, self._inner = index, layer_of(index.index)
        steps = map(index.chain.at, range(index.chain.size()))
        self._steps = [faiss.downcast_VectorTransform(step) for step in steps]
        normalizing = [isinstance(step, faiss.NormalizationTransform) for step in self._steps]
        # Unit vectors come in the order of their cosines, under either metric.
        self.metric = "cosine" if any(normalizing[:1]) else self._inner.metric
        self.lossless = all(normalizing) and self._inner.lossless
        self.can_be_exact = self.lossless and self._inner.can_be_exact
        self.always_exact = self.lossless and self._inner.always_exact

    def search(self, query: FloatArray, probe: Probe) -> tuple[Int64s, bool]:
        for step in self._steps:
            query = step.apply(query)
        return self._inner.search(query, probe)

    def ids(self) -> Int64s:
        return self._inner.ids()

    def has(self, ids: Int64s) -> NDArray[np.bool_]:
        return self._inner.has(ids)

    def vectors(self, ids: Int64s) -> FloatArray:
        vectors = self._inner.vectors(ids)
        for step in reversed(self._steps):
            vectors = step.reverse_transform(vectors)
        return vectors


class _Refined(Layer):
    """The engine ranks by the finer vectors itself, so only the first stage is searched."""

    def __init__(self, index: Any) -> None:
        self.index = index
        self._coarse, self._fine = layer_of(index.base_index), layer_of(index.refine_index)
        self.metric, self.lossless = self._fine.metric, self._fine.lossless
        self.can_be_exact, self.always_exact = self._fine.always_exact, False

    def search(self, query: FloatArray, probe: Probe) -> tuple[Int64s, bool]:
        if probe.exhaustive and self.can_be_exact:
            return self._fine.search(query, probe)
        n = min(self.index.ntotal, math.ceil(probe.n * self.index.k_factor))
        return self._coarse.search(query, replace(probe, n=n))


_LAYERS: dict[type, type[Layer]] = {
    faiss.IndexIDMap: _IdMap,
    faiss.IndexPreTransform: _Transformed,
    faiss.IndexRefine: _Refined,
    faiss.IndexIVF: _Ivf,
    faiss.IndexHNSW: _Hnsw,
}


def layer_of(index: Any) -> Layer:
    """The caller keeps `index` alive."""
    index = faiss.downcast_index(index)
    return next((layer for kind, layer in _LAYERS.items() if isinstance(index, kind)), Layer)(index)
