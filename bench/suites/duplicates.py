"""Removing the near-duplicates from a whole set, against semhash on the same vectors."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import unalike as ua
from bench import cache
from bench.arrays import Ids, Vectors, unit
from bench.datasets import Dataset
from bench.suite import Options, Row, Suite
from bench.tables import duration, grouped, shown, table

# semhash knows only cosine, under which pixels and descriptors are all much alike.
SIMILARITY_OF_OTHER_SETS = 0.98
# A pair this near the limit may fall on either side of it in float32, and counts against no one.
ROUNDING = 1e-5
BLOCK = 1024
PEER = "semhash"


def similarity_limit(data: Dataset) -> float:
    return data.limits["low"] if data.metric == "cosine" else SIMILARITY_OF_OTHER_SETS


def conflicting_pairs(data: Dataset) -> Ids:
    """Every pair of rows beyond the limit, by brute force."""
    limit = similarity_limit(data)
    path = data.folder("duplicates") / f"pairs-{limit}.npy"
    if not path.exists():
        cache.log("comparing every pair")
        rows = unit(data.base)
        blocks = []
        for start in range(0, len(rows), BLOCK):
            found = np.argwhere(rows[start : start + BLOCK] @ rows[start:].T > limit + ROUNDING)
            blocks.append(found[found[:, 0] < found[:, 1]] + start)
        np.save(path, np.concatenate(blocks))
    return np.asarray(np.load(path))


def ours(vectors: Vectors, limit: float, exact: bool) -> Any:
    return (
        ua.Index.build(vectors, graph=ua.Flat()).duplicates(max_similarity=limit, exact=exact).kept
    )


def semhash(vectors: Vectors, limit: float, backend: str) -> Any:
    from semhash import SemHash

    no_model: Any = None  # It is not called for the set's own duplicates.
    records = list(map(str, range(len(vectors))))
    fitted = SemHash.from_embeddings(vectors, records, no_model, ann_backend=backend)
    return list(map(int, fitted.self_deduplicate(limit).selected))


def prepare(data: Dataset, options: Options) -> None:
    conflicting_pairs(data)


def run(data: Dataset, options: Options) -> list[Row]:
    vectors, limit, pairs = np.array(data.base), similarity_limit(data), conflicting_pairs(data)
    methods: dict[str, Callable[[Vectors, float], Any]] = {
        "unalike, exact": partial(ours, exact=True),
        "unalike, approximate": partial(ours, exact=False),
        f"{PEER}, usearch (its default)": partial(semhash, backend="usearch"),
        f"{PEER}, basic (exact)": partial(semhash, backend="basic"),
    }
    for method in methods.values():  # Imports are not timed.
        method(vectors[:100], limit)
    kept: dict[str, Any] = {}
    seconds: dict[str, list[float]] = {name: [] for name in methods}
    for _ in range(options.rounds):
        for name, method in methods.items():
            started = time.process_time()  # of all threads, so that their number does not count
            kept[name] = method(vectors, limit)
            seconds[name].append(time.process_time() - started)
            cache.log(f"{name}: {duration(seconds[name][-1])}")
    return [
        {
            "limit": limit,
            "method": name,
            "seconds": median(seconds[name]),
            "dropped": data.size - len(kept[name]),
            "missed": int(np.isin(pairs, kept[name]).all(axis=1).sum()),
        }
        for name in methods
    ]


def render(rows: list[Row], plots: Path) -> str:
    peer = {
        name: min(row["seconds"] for row in own if row["method"].startswith(PEER))
        for name, own in grouped(rows, "set").items()
    }
    return table(
        [
            "set",
            "limit",
            "method",
            "CPU time",
            "over the faster semhash",
            "dropped",
            "conflicting pairs left",
        ],
        (
            [
                *(row["set"], row["limit"], row["method"], duration(row["seconds"])),
                shown(peer[row["set"]] / row["seconds"]),
                *(f"{row['dropped']:,}", f"{row['missed']:,}"),
            ]
            for row in rows
        ),
    )


SUITE = Suite(
    "duplicates",
    "Removing duplicates",
    run,
    render,
    ["packages-20k", "packages"],
    ["packages-quick"],
    prepare,
)
