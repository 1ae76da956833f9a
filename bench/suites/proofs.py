"""What the graphs with a proof cost: their build, their degree, and exact search beside a scan."""

from functools import partial
from pathlib import Path

import unalike as ua
from bench import fixed_indexes, quality, stopping
from bench.datasets import Dataset
from bench.suite import Options, Row, Suite
from bench.tables import RATIO, SHARE, duration, table
from bench.timing import interleaved

K = 10
QUERIES = 20


def subsets(data: Dataset, options: Options) -> list[tuple[Dataset, ua.Navigable | ua.Lmg]]:
    return [
        (fixed_indexes.navigable_part(data, options.quick), ua.Navigable()),
        (fixed_indexes.prefix(data, 1000 if options.quick else 10_000), ua.Lmg()),
    ]


def prepare(data: Dataset, options: Options) -> None:
    for part, graph in subsets(data, options):
        fixed_indexes.built(part, graph)


def measure(data: Dataset, graph: ua.Navigable | ua.Lmg, rounds: int) -> Row:
    index, build = fixed_indexes.built(data, graph)
    flat = ua.Index.build(data.base, data.metric, graph=ua.Flat())
    queries = data.queries[:QUERIES]
    calls = {
        "proof": partial(index.search_batch, queries, K, stop=ua.Adaptive(2), threads=1),
        "exact": partial(index.search_batch, queries, K, exact=True, threads=1),
        "scan": partial(flat.search_batch, queries, K, threads=1),
    }
    proven = calls["proof"]()
    return {
        "graph": type(graph).__name__,
        "items": data.size,
        "build": build,
        "degree": index.info().edges / data.size,
        "recall": quality.recall(data, proven.ids, K),
        "measured": stopping.mean_distances(proven) / data.size,
        **interleaved(calls, rounds),
    }


def run(data: Dataset, options: Options) -> list[Row]:
    return [measure(part, graph, options.rounds) for part, graph in subsets(data, options)]


def render(rows: list[Row], plots: Path) -> str:
    header = ["set", "graph", "items", "build, CPU time", "degree", "recall@10"]
    return table(
        [*header, "items measured", "time over a scan's", "with `exact=True`"],
        (
            [
                row["set"],
                row["graph"],
                f"{row['items']:,}",
                duration(row["build"]),
                "complete" if row["graph"] == "Lmg" else f"{row['degree']:.1f}",
                SHARE.format(row["recall"]),
                f"{row['measured']:.0%}",
                RATIO.format(row["proof"] / row["scan"]),
                RATIO.format(row["exact"] / row["scan"]),
            ]
            for row in rows
        ),
    )


SUITE = Suite("proofs", "Exact search on a graph", run, render, prepare=prepare)
