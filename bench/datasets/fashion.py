"""Fashion-MNIST, by Zalando Research: pictures of clothes, grouped by their ten labels."""

import gzip

import numpy as np

from bench.arrays import Vectors
from bench.datasets import debian
from bench.datasets.dataset import Source

LIMITS = (550.0, 700.0, 900.0)


def make(size: int, queries: int) -> Source:
    folder = debian.unpacked("dataset-fashion-mnist") / "usr/share/datasets/fashion-mnist"

    def read(name: str, header: int) -> Vectors:
        content = gzip.decompress((folder / f"{name}-ubyte.gz").read_bytes())
        return np.frombuffer(content, np.uint8, offset=header).astype(np.float32)

    train = read("train-images-idx3", 16).reshape(-1, 784)
    test = read("t10k-images-idx3", 16).reshape(-1, 784)
    labels = read("train-labels-idx1", 8).astype(np.int64)
    rows = np.random.default_rng(1).permutation(len(train))[:size]
    return Source("l2", train[rows], test[:queries], LIMITS, {"group": labels[rows]})
