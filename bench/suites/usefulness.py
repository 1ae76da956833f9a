"""Distinct groups in the top ten, against nearness. No method sees the groups."""

from pathlib import Path

import numpy as np

import unalike as ua
from bench import indexes, quality
from bench.datasets import Dataset
from bench.optima import apart
from bench.plots import plot
from bench.suite import Options, Row, Suite
from bench.tables import grouped

K = 10
SIMILARITIES = (0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.65, 0.6)
RELEVANCES = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)


def run(data: Dataset, options: Options) -> list[Row]:
    if data.metric != "cosine" or not data.has("group"):
        return []
    index, groups = indexes.ours(data), data.column("group")
    methods: dict[str, dict[float, ua.Apart | ua.MMR | None]] = {
        "unalike Apart": {limit: apart("cosine", limit) for limit in SIMILARITIES},
        "greedy": {limit: apart("cosine", limit, greedy=True) for limit in SIMILARITIES},
        "MMR": {weight: ua.MMR(relevance=weight) for weight in RELEVANCES},
        "plain search": {1: None},
    }
    rows = []
    for method, rules in methods.items():
        for setting, rule in rules.items():
            answers = list(index.search_batch(data.queries, K, diversity=rule).ids)
            distances = [quality.answer_distances(data, *answer) for answer in enumerate(answers)]
            rows.append(
                {
                    "method": method,
                    "setting": setting,
                    "similarity": float(1 - np.concatenate(distances).mean()),
                    "groups": float(np.mean([len(set(groups[ids])) for ids in answers])),
                }
            )
    return rows


def render(rows: list[Row], plots: Path) -> str:
    panels = {
        name: {
            method: [(row["similarity"], row["groups"]) for row in points]
            for method, points in grouped(rows, "method").items()
        }
        for name, rows in grouped(rows, "set").items()
    }
    axes = ("mean similarity to the query", "source packages in the top ten")
    return plot(plots / "usefulness.png", panels, *axes)


SUITE = Suite("usefulness", "Usefulness", run, render, ["packages"], ["packages-quick"])
