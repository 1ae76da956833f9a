"""Two threads against one. hnswlib's batches show what the machine's second core is worth."""

from functools import partial
from pathlib import Path

import numpy as np

from bench import indexes
from bench.arrays import Vectors
from bench.datasets import Dataset
from bench.engines import Unalike
from bench.suite import Options, Row, Suite
from bench.tables import shown, table
from bench.timing import interleaved

BUILD_ITEMS = 100_000


def _build(data: Dataset, base: Vectors, threads: int) -> None:
    Unalike(data).build(base, threads)


def run(data: Dataset, options: Options) -> list[Row]:
    base = np.array(data.base[:BUILD_ITEMS])
    builds = interleaved(
        {str(n): partial(_build, data, base, n) for n in (1, 2)}, options.rounds + 1
    )
    ours, peer = indexes.ours(data), indexes.hnswlib(data)
    queries = np.tile(data.queries, (4, 1))
    calls = {}
    for threads in (1, 2):
        calls[f"ours {threads}"] = partial(ours.search_batch, queries, k=10, threads=threads)
    peer_calls = {f"peer {n}": partial(peer.search, queries, 10, 32, n) for n in (1, 2)}
    seconds = interleaved({**calls, **peer_calls}, options.rounds + 2)
    return [
        {
            "built_items": len(base),
            "build": builds["1"] / builds["2"],
            "batch": seconds["ours 1"] / seconds["ours 2"],
            "hnswlib_batch": seconds["peer 1"] / seconds["peer 2"],
        }
    ]


def render(rows: list[Row], plots: Path) -> str:
    return table(
        ["set", "items built", "build", "batch", "hnswlib's batch"],
        (
            [
                row["set"],
                f"{row['built_items']:,}",
                shown(row["build"]),
                shown(row["batch"]),
                shown(row["hnswlib_batch"]),
            ]
            for row in rows
        ),
    )


SUITE = Suite("threads", "Two threads", run, render)
