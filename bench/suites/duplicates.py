"""Removing the near-duplicates from a whole set, against semhash on the same vectors."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import unalike as ua
from bench import cache
from bench.arrays import Ids, Vectors, unit
from bench.datasets import Dataset
from bench.suite import Options, Row, Suite
from bench.tables import duration, shown, table
from bench.timing import interleaved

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


def semhash(vectors: Vectors, limit: float) -> Any:
    from semhash import SemHash

    no_model: Any = None  # It is not called for the set's own duplicates.
    fitted = SemHash.from_embeddings(vectors, list(map(str, range(len(vectors)))), no_model)
    return list(map(int, fitted.self_deduplicate(limit).selected))


def prepare(data: Dataset, options: Options) -> None:
    conflicting_pairs(data)


def run(data: Dataset, options: Options) -> list[Row]:
    vectors, limit, pairs = np.array(data.base), similarity_limit(data), conflicting_pairs(data)
    methods: dict[str, Callable[[Vectors, float], Any]] = {
        "unalike, exact": partial(ours, exact=True),
        "unalike, approximate": partial(ours, exact=False),
        PEER: semhash,
    }
    kept: dict[str, Any] = {}

    def keep(name: str) -> None:
        kept[name] = methods[name](vectors, limit)

    for method in methods.values():  # Imports are not timed.
        method(vectors[:100], limit)
    seconds = interleaved({name: partial(keep, name) for name in methods}, options.rounds)
    return [
        {
            "limit": limit,
            "method": name,
            "seconds": seconds[name],
            "dropped": data.size - len(kept[name]),
            "missed": int(np.isin(pairs, kept[name]).all(axis=1).sum()),
        }
        for name in methods
    ]


def render(rows: list[Row], plots: Path) -> str:
    peer = {row["set"]: row["seconds"] for row in rows if row["method"] == PEER}
    return table(
        ["set", "limit", "method", "time", "over semhash", "dropped", "conflicting pairs left"],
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
    ["packages", "fashion"],
    ["packages-quick"],
    prepare,
)
