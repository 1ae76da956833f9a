"""Cached indexes of the graphs beside the default, and the subsets that the quadratic ones take.

They cost minutes, so `--rebuild` spares them. Delete a set's folder `fixed` to build them anew.
"""

import dataclasses
import time

import numpy as np

import unalike as ua
from bench import cache
from bench.datasets import Dataset
from bench.datasets.dataset import SPLITS, Source, write
from bench.engines import process
from bench.engines.unalike import FILE
from unalike._values.graphs import Graph

PREFIX_QUERIES = 400


def navigable_part(data: Dataset, quick: bool) -> Dataset:
    """As much as builds in about two minutes of CPU time, or far less."""
    return prefix(data, 2000 if quick else 50_000 if data.dim <= 128 else 10_000)


def prefix(data: Dataset, size: int) -> Dataset:
    """The first `size` items, which are a random sample, with some of the queries."""
    if size >= data.size:
        return data
    path = data.folder("fixed") / f"{data.name}-{size}"
    if not path.exists():
        halves = [Dataset(data.path, split).queries[:PREFIX_QUERIES] for split in SPLITS]
        write(Source(data.metric, data.base[:size], np.concatenate(halves)), path)
    return Dataset(path, data.split)


def built(data: Dataset, graph: Graph) -> tuple[ua.Index, float]:
    """The index, and the CPU seconds that its build took."""
    options = "-".join(str(value) for value in dataclasses.astuple(graph))
    path = data.folder("fixed") / f"{type(graph).__name__}-{options}"
    if not path.exists():
        cache.log(f"building {graph} on {data.name}")
        base = np.array(data.base)
        with cache.staged(path) as stage:
            start = time.process_time()
            index = ua.Index.build(base, data.metric, graph=graph, threads=process.BUILD_THREADS)
            cache.write_json(stage / "cpu.json", time.process_time() - start)
            index.save(stage / FILE)
    return ua.Index.open(path / FILE, in_memory=True), cache.read_json(path / "cpu.json")
