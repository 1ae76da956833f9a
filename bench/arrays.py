"""Array types, and the reference distances by which every engine is judged."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Vectors = NDArray[np.float32]
Ids = NDArray[np.int64]
Floats = NDArray[np.float64]
Metric = Literal["l2", "cosine", "ip"]


def unit(vectors: NDArray[Any]) -> NDArray[Any]:
    scaled: NDArray[Any] = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    return scaled


def distances(query: Vectors, vectors: Vectors, metric: Metric) -> Floats:
    """From one query to each vector, in float64: Euclidean, 1 - cosine or 1 - dot."""
    point, rows = query.astype(np.float64), vectors.astype(np.float64)
    if metric == "l2":
        return np.asarray(np.linalg.norm(rows - point, axis=-1))
    if metric == "cosine":
        point, rows = unit(point), unit(rows)
    return 1 - rows @ point


def nearest(base: Vectors, queries: Vectors, metric: Metric, k: int) -> tuple[Ids, Floats]:
    """The exact k nearest rows for each query, nearest first, ties to the lower row."""
    k = min(k, len(base))
    # A float32 product makes a shortlist with room for its rounding; float64 then ranks it.
    keep = min(k + 100, len(base))
    rows = unit(base) if metric == "cosine" else base
    half_norms = np.einsum("ij,ij->i", rows, rows) / 2 if metric == "l2" else np.float32(0)
    ids = np.empty((len(queries), k), np.int64)
    found = np.empty((len(queries), k))
    block = 100
    for start in range(0, len(queries), block):
        for at, products in enumerate(queries[start : start + block] @ rows.T, start):
            shortlist = np.sort(np.argpartition(half_norms - products, keep - 1)[:keep])
            exact = distances(queries[at], base[shortlist], metric)
            order = np.argsort(exact, kind="stable")[:k]
            ids[at], found[at] = shortlist[order], exact[order]
    return ids, found
