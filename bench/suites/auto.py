"""What Auto costs, against over-fetching from hnswlib with a compiled greedy pass."""

from pathlib import Path
from typing import Any

import unalike as ua
from bench import indexes
from bench.apart_trial import BASELINE, OVER_FETCH
from bench.arrays import Vectors
from bench.baselines import ApartBaselines
from bench.datasets import Dataset
from bench.suite import Options, Row, Suite
from bench.tables import duration, shown, table
from bench.timing import per_query

K = 10
QUERIES = 500
# These part only copies, so that the greedy pass ends as soon as it can.
LIMITS = {"cosine": 0.9999, "l2": 0.001}


def run(data: Dataset, options: Options) -> list[Row]:
    if data.metric == "ip":
        return []
    index, hnswlib = indexes.ours(data), indexes.hnswlib(data).index
    hnswlib.set_ef(OVER_FETCH)
    baselines = ApartBaselines(data.base, data.metric, LIMITS[data.metric])
    rule = ua.Auto()

    def over_fetch(query: Vectors) -> Any:
        return baselines.greedy(hnswlib.knn_query(query, OVER_FETCH, num_threads=1)[0][0], K)

    methods = {
        "plain": lambda query: index.search(query, K).ids,
        "Auto": lambda query: index.search(query, K, diversity=rule).ids,
        BASELINE: over_fetch,
    }
    answers = per_query(methods, list(data.queries[:QUERIES]), options.rounds)
    return [{name: one.times() for name, one in answers.items()}]


def _times(times: dict[str, float]) -> str:
    return ", ".join(duration(times[name]) for name in ("mean", "median", "p99"))


def render(rows: list[Row], plots: Path) -> str:
    return table(
        ["set", "plain search", "`Auto`: mean, median, p99", "over-fetching", "times as fast"],
        (
            [
                *(row["set"], duration(row["plain"]["mean"])),
                *(_times(row["Auto"]), _times(row[BASELINE])),
                shown(row[BASELINE]["mean"] / row["Auto"]["mean"]),
            ]
            for row in rows
        ),
    )


SUITE = Suite("auto", "Auto", run, render, ["fashion", "packages-lsa", "photos-100k"])
