"""MMR on a given list of candidates, against langchain-core's and pyversity's."""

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
RELEVANCE = 0.5
POOLS = (20, 100, 1000)
QUERIES = 50


class Given(NamedTuple):
    query: Vectors
    vectors: Vectors
    # pyversity takes these ready made; the other two compute them while timed.
    similarities: Vectors


def run(data: Dataset, options: Options) -> list[Row]:
    from langchain_core.vectorstores.utils import maximal_marginal_relevance
    from pyversity import mmr
    from threadpoolctl import threadpool_limits

    rule = ua.MMR(relevance=RELEVANCE)

    def ours(given: Given) -> Any:
        return ua.diversify(given.query, given.vectors, K, metric="cosine", diversity=rule).ids

    def langchain(given: Given) -> Any:
        vectors: Any = given.vectors  # an array, which it takes much faster than lists
        return maximal_marginal_relevance(given.query, vectors, RELEVANCE, K)

    def pyversity(given: Given) -> Any:
        return mmr(given.vectors, given.similarities, K, diversity=1 - RELEVANCE).indices

    methods = {"unalike": ours, "langchain-core": langchain, "pyversity": pyversity}
    queries = data.queries[:QUERIES]
    candidates = nearest(data.base, queries, "cosine", max(POOLS))[0]
    rows = []
    for size in POOLS:
        pools = zip(queries, data.base[candidates[:, :size]], strict=True)
        inputs = [Given(query, pool, unit(pool) @ unit(query)) for query, pool in pools]
        with threadpool_limits(1):
            answers = per_query(methods, inputs, options.rounds)
        same = map(np.array_equal, answers["unalike"].values, answers["langchain-core"].values)
        seconds = {name: one.times()["mean"] for name, one in answers.items()}
        rows.append({"candidates": size, "same": float(np.mean(list(same))), **seconds})
    return rows


def render(rows: list[Row], plots: Path) -> str:
    speed_ups = ["over langchain-core", "over pyversity"]
    return table(
        ["set", "candidates", "unalike", *speed_ups, "same answer as langchain-core"],
        (
            [
                *(row["set"], row["candidates"], duration(row["unalike"])),
                shown(row["langchain-core"] / row["unalike"]),
                shown(row["pyversity"] / row["unalike"]),
                f"{row['same']:.0%}",
            ]
            for row in rows
        ),
    )


SUITE = Suite("mmr", "MMR", run, render, ["packages", "packages-1536"], ["packages-quick"])
