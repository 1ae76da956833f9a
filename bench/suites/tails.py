"""The requests that take longest: a strict `Apart` with and without a timeout, and caps that allow
fewer than k items."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import unalike as ua
from bench import indexes, quality
from bench.datasets import Dataset
from bench.datasets.dataset import DRAWS
from bench.suite import Options, Row, Suite
from bench.tables import duration, table
from bench.timing import per_query

QUERIES = 100
FEW_QUERIES = 10  # for the requests that take a scan or more
TIMEOUT = 0.02
STRICTNESS = 400 / 232  # times the set's highest level of conflicts


def _requests(data: Dataset) -> dict[str, tuple[int, dict[str, Any]]]:
    """By name: how many queries to time, and the options."""
    strict = ua.Apart(min_distance=round(STRICTNESS * data.limits["high"]))
    caps = [ua.PerGroup("group"), ua.PerGroup("skewed")]
    # Most items pass, but they are in only four groups of the second cap.
    hopeless = {"where": {"skewed": {"$lt": 4}, "draw": {"$lt": DRAWS * 9 // 10}}}
    mild = ua.Apart(min_distance=data.limits["low"])
    name = f"`Apart(min_distance={strict.min_distance})`"
    return {
        "an exact scan": (FEW_QUERIES, {"exact": True}),
        name: (FEW_QUERIES, {"diversity": strict}),
        f"{name}, `timeout={TIMEOUT}`": (QUERIES, {"diversity": strict, "timeout": TIMEOUT}),
        "two caps and a filter that allow 4": (FEW_QUERIES, {"diversity": caps, **hopeless}),
        "the same, `exact=True`": (FEW_QUERIES, {"diversity": caps, "exact": True, **hopeless}),
        "the same with `Apart`": (FEW_QUERIES, {"diversity": [*caps, mild], **hopeless}),
    }


def run(data: Dataset, options: Options) -> list[Row]:
    index, rows = indexes.ours(data), []
    for name, (count, request) in _requests(data).items():
        search = partial(index.search, **request)
        answers = per_query({name: search}, list(data.queries[:count]), options.rounds)[name]
        rule = request.get("diversity")
        if isinstance(rule, ua.Apart) and any(
            quality.conflicts(data.base[result.ids], data.metric, rule.min_distance or 0)
            for result in answers.values
        ):
            raise RuntimeError(f"An answer breaks {rule}.")
        sizes = [len(result) for result in answers.values]
        rows.append(
            {
                "request": name,
                "queries": len(sizes),
                "slowest": float(answers.seconds.max()),
                "fewest": min(sizes),
                "items": float(np.mean(sizes)),
                "reasons": sorted({result.reason for result in answers.values} - {None}),
                **answers.times(),
            }
        )
    return rows


def render(rows: list[Row], plots: Path) -> str:
    lines = (
        [
            *(row["request"], row["queries"], duration(row["mean"]), duration(row["slowest"])),
            *(f"{row['items']:.1f} ({row['fewest']})", ", ".join(row["reasons"])),
        ]
        for row in rows
    )
    return table(["request", "queries", "mean", "slowest", "items (fewest)", "if short"], lines)


SUITE = Suite("tails", "The slowest requests", run, render, ("photos",), ("photos-quick",))
