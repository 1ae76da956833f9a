"""Files in the layout of ann-benchmarks and VIBE."""

from pathlib import Path

import numpy as np

from bench.arrays import Metric
from bench.datasets.dataset import Source

METRICS: dict[str, Metric] = {
    "euclidean": "l2",
    "angular": "cosine",
    "cosine": "cosine",
    "normalized": "cosine",
    "ip": "ip",
    "dot": "ip",
}


def read(path: Path, queries: int) -> Source:
    import h5py

    with h5py.File(path, "r") as file:
        distance = file.attrs.get("distance")
        name = distance.decode() if isinstance(distance, bytes) else distance
        if name not in METRICS:
            raise SystemExit(f"{path}: the distance {name!r} is none of {', '.join(METRICS)}.")
        if "train" not in file or "test" not in file:
            raise SystemExit(f"{path} needs the arrays 'train' and 'test'.")
        base = np.asarray(file["train"], np.float32)
        test = np.asarray(file["test"][:queries], np.float32)
    return Source(METRICS[name], np.random.default_rng(1).permutation(base), test)
