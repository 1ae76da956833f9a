"""Cached indexes, opened in this process for the suites that need more than plain search."""

import shutil
from pathlib import Path

import unalike as ua
from bench import cache
from bench.datasets import Dataset
from bench.engines import Hnswlib, process
from bench.engines.unalike import FILE


def ours(data: Dataset) -> ua.Index:
    """The default graph, with the columns "group", "skewed" and "draw" where the set has them."""
    return ua.Index.open(process.stored("unalike", data) / FILE, in_memory=True)


def grouped_folder(data: Dataset, column: str) -> Path:
    return data.folder("indexes") / f"unalike-vamana-{column}"


def ours_grouped(data: Dataset, column: str) -> ua.Index:
    """A Vamana graph pruned with the groups of `column` in mind."""
    path = grouped_folder(data, column)
    if not path.exists():
        cache.log(f"building Vamana by {column} on {data.name}")
        with cache.staged(path) as stage:
            ua.Index.build(
                data.base,
                metric=data.metric,
                attributes={column: data.column(column)},
                graph=ua.Vamana(groups=column),
                threads=process.BUILD_THREADS,
            ).save(stage / FILE)
    return ua.Index.open(path / FILE, in_memory=True)


def forget_ours(data: Dataset) -> None:
    for path in data.folder("indexes").glob("unalike*"):
        shutil.rmtree(path)


def hnswlib(data: Dataset) -> Hnswlib:
    engine = Hnswlib(data)
    engine.open(process.stored("hnswlib", data), "")
    return engine
