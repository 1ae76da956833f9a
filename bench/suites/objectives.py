"""Cover and DPP on a given list of candidates, against pyversity's."""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import unalike as ua
from bench.arrays import Vectors, nearest, unit
from bench.datasets import Dataset
from bench.suite import Options, Row, Suite
from bench.tables import duration, shown, table
from bench.timing import per_query

K = 10
POOLS = (20, 100, 500, 1000)
QUERIES = 30


class Given(NamedTuple):
    vectors: Vectors
    scores: Vectors


def _ours(rule: Any, given: Given) -> Any:
    return ua.diversify(None, given.vectors, K, scores=given.scores, diversity=rule).ids


def _pyversity(select: Any, given: Given) -> Any:
    return select(given.vectors, given.scores, K).indices


def run(data: Dataset, options: Options) -> list[Row]:
    import pyversity
    from threadpoolctl import threadpool_limits

    queries = data.queries[:QUERIES]
    candidates = nearest(data.base, queries, "cosine", max(POOLS))[0]
    rows = []
    for size in POOLS:
        pools = zip(queries, data.base[candidates[:, :size]], strict=True)
        inputs = [Given(pool, unit(pool) @ unit(query)) for query, pool in pools]
        methods = {
            "Cover": partial(_ours, ua.Cover(candidates=size)),
            "pyversity Cover": partial(_pyversity, pyversity.cover),
            "DPP": partial(_ours, ua.DPP(candidates=size)),
            "pyversity DPP": partial(_pyversity, pyversity.dpp),
        }
        with threadpool_limits(1):
            answers = per_query(methods, inputs, options.rounds)
        same = map(np.array_equal, answers["DPP"].values, answers["pyversity DPP"].values)
        seconds = {name: one.times()["mean"] for name, one in answers.items()}
        rows.append({"candidates": size, "same": float(np.mean(list(same))), **seconds})
    return rows


def render(rows: list[Row], plots: Path) -> str:
    header = ["set", "candidates", "`Cover`", "over pyversity", "`DPP`", "over pyversity"]
    return table(
        [*header, "same DPP answer"],
        (
            [
                *(row["set"], row["candidates"]),
                *(duration(row["Cover"]), shown(row["pyversity Cover"] / row["Cover"])),
                *(duration(row["DPP"]), shown(row["pyversity DPP"] / row["DPP"])),
                f"{row['same']:.0%}",
            ]
            for row in rows
        ),
    )


SUITE = Suite("objectives", "Cover and DPP", run, render, ["packages-lsa"], ["packages-quick"])
