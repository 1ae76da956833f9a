"""The compiled baselines of baselines.cpp, built for this CPU on first use."""

import ctypes
import functools
import hashlib
import math
import os
import subprocess
from collections.abc import Callable
from ctypes import byref, c_double, c_int64, c_void_p
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bench import cache
from bench.arrays import Ids, Metric, Vectors, unit

# Sums may be reordered, so that they vectorise. -ffast-math would also change the whole process's
# handling of subnormal numbers.
FLAGS = (
    *("-std=c++20", "-O3", "-march=native", "-shared", "-fPIC"),
    *("-fassociative-math", "-fno-signed-zeros", "-fno-trapping-math"),
)
WORK_CAP = 2_000_000
LARGEST_POOL = 2_000

# The n nearest items and their distances, nearest first.
Fetch = Callable[[int], tuple[Ids, Vectors]]


class _Rule(ctypes.Structure):
    _fields_ = (("vectors", c_void_p), ("dim", c_int64), ("limit", c_double))


@functools.cache
def _library() -> ctypes.CDLL:
    source = Path(__file__).with_name("baselines.cpp")
    folder = cache.folder("compiled") / hashlib.sha256(source.read_bytes()).hexdigest()[:16]
    if not folder.exists():
        with cache.staged(folder) as stage:
            compiler = os.environ.get("CXX", "c++")
            subprocess.run([compiler, *FLAGS, source, "-o", stage / "baselines.so"], check=True)
    library = ctypes.CDLL(str(folder / "baselines.so"))
    types = {"p": c_void_p, "i": c_int64}
    signatures = {
        "greedy_apart": "ppiip",
        "greedy_per_group": "piipiiip",
        "capped_beam": "pipipiipiiip",
        "div_a_star": "pppiiipp",
        "degree_search": "pppiiiipp",
    }
    for name, signature in signatures.items():
        function = getattr(library, name)
        function.argtypes = [types[letter] for letter in signature]
        function.restype = None if name == "greedy_per_group" else c_int64
    return library


class ApartBaselines:
    """Selectors for one limit. Ids must be contiguous 64-bit rows of `base`, and distances
    contiguous float32. The exact ones also tell whether they hit a cap."""

    def __init__(self, base: Vectors, metric: Metric, limit: float) -> None:
        if metric == "ip":
            raise ValueError("The baselines know only l2 and cosine.")
        self._vectors = np.array(base if metric == "l2" else unit(base), np.float32, order="C")
        euclidean = limit if metric == "l2" else math.sqrt(2 - 2 * limit)
        self._rule = byref(_Rule(self._vectors.ctypes.data, base.shape[1], euclidean))
        self._library = _library()

    def greedy(self, ids: Ids, k: int) -> Ids:
        out = np.empty(k, np.int64)
        size = self._library.greedy_apart(self._rule, ids.ctypes.data, len(ids), k, out.ctypes.data)
        return out[:size]

    def div_a_star(self, fetch: Fetch, k: int) -> tuple[Ids, bool]:
        ids, distances = fetch(LARGEST_POOL)
        out, capped = np.empty(k, np.int64), c_int64()
        pool = (ids.ctypes.data, distances.ctypes.data, len(ids))
        size = self._library.div_a_star(
            self._rule, *pool, k, WORK_CAP, out.ctypes.data, byref(capped)
        )
        return out[:size], bool(capped.value) or size < k

    def degree_search(self, fetch: Fetch, k: int) -> tuple[Ids, bool]:
        """Each fetch is at least four times the last, so that starting again costs little."""
        out, capped = np.empty(k, np.int64), c_int64()
        wanted = 4 * k
        while True:
            ids, distances = fetch(wanted)
            is_last = len(ids) < wanted or wanted >= LARGEST_POOL
            pool = (ids.ctypes.data, distances.ctypes.data, len(ids), is_last)
            size = self._library.degree_search(
                self._rule, *pool, k, WORK_CAP, out.ctypes.data, byref(capped)
            )
            if size >= 0:
                return out[:size], bool(capped.value)
            wanted = min(max(4 * wanted, -size), LARGEST_POOL)


class GroupCap:
    """Keeps candidates in order while their group has room. Groups are numbered from 0."""

    def __init__(self, groups: Ids, at_most: int) -> None:
        self._groups = np.ascontiguousarray(groups, np.int64)
        self._rule = (self._groups.ctypes.data, int(groups.max()) + 1, at_most)
        self._library = _library()

    def greedy(self, candidates: Ids, k: int) -> Ids:
        """A row of k for each row of candidates, padded with -1."""
        rows = np.ascontiguousarray(candidates).view(np.int64)
        out = np.empty((len(rows), k), np.int64)
        self._library.greedy_per_group(
            *self._rule, rows.ctypes.data, *rows.shape, k, out.ctypes.data
        )
        return out

    def capped_beam(
        self,
        base: Vectors,
        edges: NDArray[np.uint32],
        query: Vectors,
        start: int,
        width: int,
        k: int,
    ) -> tuple[Ids, int]:
        """A walk under the cap by Euclidean distance, and how many distances it took. The arrays
        must be contiguous, and `edges` padded with the greatest uint32."""
        out = np.empty(k, np.int64)
        graph = (base.ctypes.data, base.shape[1], edges.ctypes.data, edges.shape[1])
        measured = self._library.capped_beam(
            *graph, *self._rule, query.ctypes.data, start, width, k, out.ctypes.data
        )
        return out[out >= 0], measured
