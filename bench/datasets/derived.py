"""Sets made from another set, each to put one doubt to the test."""

from collections.abc import Callable

import numpy as np

from bench.arrays import Vectors, unit
from bench.datasets.dataset import SPLITS, Dataset, Source


def _mapped(
    parent: Dataset, change: Callable[[Vectors], Vectors], size: int | None = None
) -> Source:
    queries = np.concatenate([Dataset(parent.path, split).queries for split in SPLITS])
    return Source(
        parent.metric,
        change(parent.base[:size]),
        change(queries),
        tuple(parent.limits.values()),
        {"group": parent.column("group")[:size]},
    )


def prefix(parent: Dataset, size: int) -> Source:
    """A random sample, since every base is shuffled."""
    return _mapped(parent, lambda vectors: vectors, size)


def rotated(parent: Dataset) -> Source:
    """The same distances without the whole numbers, which 8-bit codes would hold exactly."""
    noise = np.random.default_rng(3).standard_normal((parent.dim, parent.dim))
    rotation = np.linalg.qr(noise)[0].astype(np.float32)
    return _mapped(parent, lambda vectors: vectors @ rotation)


def widened(parent: Dataset, dim: int) -> Source:
    """Through a random ReLU layer, so that the result has full rank and is off-centre."""
    layer = np.random.default_rng(4).standard_normal((parent.dim, dim), np.float32)
    source = _mapped(parent, lambda vectors: unit(np.maximum(vectors @ layer, 0)))
    source.limits = ()
    return source
