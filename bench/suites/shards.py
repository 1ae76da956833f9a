"""What a query costs over 1, 2 and 4 shards on a local Ray cluster, beside one index."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import unalike as ua
from bench.datasets import Dataset
from bench.local_ray import local_cluster
from bench.suite import Options, Row, Suite
from bench.tables import SHARE, duration, grouped, shown, table
from bench.timing import Answers, per_query

K = 10
SHARDS = (1, 2, 4)
QUERIES = 200


def rules(data: Dataset) -> dict[str, Any]:
    limit = "min_distance" if data.metric == "l2" else "max_similarity"
    limits: dict[str, Any] = {level: {limit: value} for level, value in data.limits.items()}
    return {
        "plain": None,
        **{f"Apart, {level}": ua.Apart(**given) for level, given in limits.items()},
        "PerGroup, skewed": ua.PerGroup("skewed"),
        "MMR": ua.MMR(),
    }


def run(data: Dataset, options: Options) -> list[Row]:
    from unalike.ray import ShardedIndex

    columns = {"skewed": data.column("skewed")}
    queries = list(data.queries[:QUERIES])

    def measure(search: Callable[..., ua.Result]) -> dict[str, Answers]:
        methods = {name: partial(search, k=K, diversity=rule) for name, rule in rules(data).items()}
        return per_query(methods, queries, rounds=1)

    single = measure(ua.Index.build(data.base, data.metric, attributes=columns).search)
    rows = []
    with local_cluster(nodes=2):
        for shards in SHARDS:
            build = ShardedIndex.build
            with build(data.base, data.metric, shards=shards, attributes=columns) as index:
                for name, answers in measure(index.search).items():
                    rows.append({"rule": name, "shards": shards, **summary(answers, single[name])})
    return rows


def summary(answers: Answers, single: Answers) -> Row:
    trips = np.array([result.round_trips for result in answers.values])
    pairs = zip(answers.values, single.values, strict=True)
    return {
        "seconds": answers.times()["median"],
        "single": single.times()["median"],
        "one_trip": float(np.mean(trips == 1)),
        "two_trips": float(np.mean(trips <= 2)),
        "shared": float(np.mean([np.isin(theirs.ids, ours.ids).mean() for ours, theirs in pairs])),
    }


def render(rows: list[Row], plots: Path) -> str:
    header = ["set", "rule", "one index", *(f"{n} shard{'s' * (n > 1)}" for n in SHARDS)]
    return table(
        [*header, "one round trip", "at most two", "items in common with one index"],
        (
            [
                *(*key, duration(own[0]["single"])),
                *(duration(row["seconds"]) for row in own),
                SHARE.format(min(row["one_trip"] for row in own)),
                shown(min(row["two_trips"] for row in own), SHARE),
                SHARE.format(min(row["shared"] for row in own)),
            ]
            for key, own in grouped(rows, "set", "rule").items()
        ),
    )


SUITE = Suite("shards", "Shards", run, render, sets=("packages",), quick_sets=("packages-quick",))
