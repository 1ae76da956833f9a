"""A data set as a folder of .npy files: writing one, and reading it back."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench import cache
from bench.arrays import Floats, Ids, Metric, Vectors, nearest

SPLITS = ("tune", "report")
TRUTH_DEPTH = 100
# The column "draw" holds random integers below this, for filters of any strength.
DRAWS = 10_000
LEVELS = ("low", "middle", "high")


@dataclass
class Source:
    """What a recipe makes. `limits` are the conflict levels: distances under l2, else
    similarities. `columns` are named arrays with a row for each base vector."""

    metric: Metric
    base: Vectors
    queries: Vectors
    limits: tuple[float, ...] = ()
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)


def hold_out(
    metric: Metric,
    vectors: Vectors,
    queries: int,
    limits: tuple[float, ...],
    columns: dict[str, NDArray[Any]],
    size: int | None = None,
) -> Source:
    """Shuffles the vectors, takes the queries out, and keeps at most `size` of the rest."""
    order = np.random.default_rng(1).permutation(len(vectors))
    rows = order[queries:][:size]
    kept = {name: column[rows] for name, column in columns.items()}
    return Source(metric, vectors[rows], vectors[order[:queries]], limits, kept)


def skewed_groups(size: int) -> Ids:
    """80% of the items in one group and the rest over 999, as in the diverse-graph paper."""
    random = np.random.default_rng(2)
    return np.where(random.random(size) < 0.8, 0, random.integers(1, 1000, size))


def write(source: Source, path: Path) -> None:
    base = np.ascontiguousarray(source.base, np.float32)
    queries = np.ascontiguousarray(source.queries, np.float32)
    with cache.staged(path) as stage:
        np.save(stage / "base.npy", base)
        for split, part in zip(SPLITS, np.array_split(queries, 2), strict=True):
            ids, distances = nearest(base, part, source.metric, TRUTH_DEPTH)
            np.save(stage / f"{split}.npy", part)
            np.save(stage / f"{split}-ids.npy", ids)
            np.save(stage / f"{split}-distances.npy", distances)
        draw = np.random.default_rng(5).permutation(len(base)) * DRAWS // len(base)
        columns = {"skewed": skewed_groups(len(base)), "draw": draw, **source.columns}
        for name, column in columns.items():
            np.save(stage / f"column-{name}.npy", column)
        cache.write_json(stage / "meta.json", {"metric": source.metric, "limits": source.limits})


class Dataset:
    """A set in the cache. `queries` and their truth are those of the chosen split."""

    def __init__(self, path: Path, split: str = "report") -> None:
        meta = cache.read_json(path / "meta.json")
        self.path = path
        self.name = path.name
        self.split = split
        self.metric: Metric = meta["metric"]
        self.limits: dict[str, float] = dict(zip(LEVELS, meta["limits"], strict=False))
        self.queries: Vectors = np.load(path / f"{split}.npy")
        self.true_ids: Ids = np.load(path / f"{split}-ids.npy")
        self.true_distances: Floats = np.load(path / f"{split}-distances.npy")

    @cached_property
    def base(self) -> Vectors:
        return np.asarray(np.load(self.path / "base.npy", mmap_mode="r"))

    @property
    def size(self) -> int:
        return len(self.base)

    @property
    def dim(self) -> int:
        return int(self.queries.shape[1])

    def has(self, column: str) -> bool:
        return (self.path / f"column-{column}.npy").exists()

    def column(self, name: str) -> NDArray[Any]:
        return np.asarray(np.load(self.path / f"column-{name}.npy"))

    def folder(self, *parts: str) -> Path:
        """A place for things derived from this set, which vanish when it is made anew."""
        path = self.path.joinpath(*parts)
        path.mkdir(parents=True, exist_ok=True)
        return path
