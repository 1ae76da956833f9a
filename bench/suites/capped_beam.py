"""Our walk under `PerGroup` against the capped beam of "Diverse Graph-Based Nearest Neighbor
Search", on the same graphs. It counts distances, since the baseline has no 8-bit codes to time."""

import struct
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import unalike as ua
from bench import group_truth, indexes, quality
from bench.arrays import Ids, unit
from bench.baselines import GroupCap
from bench.datasets import Dataset
from bench.engines import Unalike, process
from bench.engines.unalike import FILE, stop_rule
from bench.suite import Options, Row, Suite
from bench.suites.groups import CAPS, RECALL, K
from bench.sweep import Contender, race, seconds_at
from bench.tables import table

COLUMN = "skewed"
WIDTHS = [round(K / 2 * 1.15**step) for step in range(24)]

# For a query's number and an effort: the answer, and the distances that it took.
Walk = Callable[[int, float], tuple[Ids, int]]


def bottom_layer(path: Path, size: int) -> NDArray[np.uint32]:
    """See docs/file-format.md."""
    file = np.memmap(path, np.uint8, "r")
    (count,) = struct.unpack("<I", file[12:16].tobytes())
    for name, start, length in struct.iter_unpack(
        "<32sQQ16x", file[64 : 64 + 64 * count].tobytes()
    ):
        if name.rstrip(b"\0") == b"graph.bottom":
            return np.asarray(file[start : start + length]).view(np.uint32).reshape(size, -1)
    raise ValueError(f"{path} has no layered graph.")


def _distances_at_recall(
    data: Dataset, truth: group_truth.GroupTruth, efforts: Sequence[float], walk: Walk
) -> float | None:
    def run(effort: float) -> tuple[Any, float]:
        walks = [walk(query, effort) for query in range(len(truth.distances))]
        return [ids for ids, _ in walks], float(np.mean([count for _, count in walks]))

    def score(answers: list[Ids]) -> float:
        found = (quality.answer_distances(data, query, ids) for query, ids in enumerate(answers))
        return float(np.mean(list(map(quality.share, found, truth.distances))))

    points = race({"": Contender(efforts, run)}, score, [RECALL], 1, warm=False)[""]
    return seconds_at(points, RECALL)


def _compare(data: Dataset, path: Path, at_most: int) -> Row:
    index, edges = ua.Index.open(path), bottom_layer(path, data.size)
    base, queries = data.base, data.queries
    if data.metric == "cosine":
        base, queries = (np.ascontiguousarray(unit(rows), np.float32) for rows in (base, queries))
    truth, cap = group_truth.load(data, COLUMN, at_most, K), GroupCap(data.column(COLUMN), at_most)
    rule = ua.PerGroup(COLUMN, at_most)

    def ours(variant: str, query: int, effort: float) -> tuple[Ids, int]:
        result = index.search(queries[query], K, diversity=rule, stop=stop_rule(variant, effort))
        return result.ids, result.stats.distances

    def capped(query: int, width: float) -> tuple[Ids, int]:
        # It starts at the true nearest item, for nothing: a help that our walk does not get.
        start = int(data.true_ids[query, 0])
        return cap.capped_beam(base, edges, queries[query], start, int(width), K)

    counts = [
        _distances_at_recall(data, truth, Unalike.efforts(K, variant), partial(ours, variant))
        for variant in Unalike.variants
    ]
    return {
        "at_most": at_most,
        "ours": min((count for count in counts if count is not None), default=None),
        "capped": _distances_at_recall(data, truth, WIDTHS, capped),
    }


def run(data: Dataset, options: Options) -> list[Row]:
    graphs = {"default": process.stored("unalike", data)}
    if not options.skip_unbuilt or indexes.grouped_folder(data, COLUMN).exists():
        indexes.ours_grouped(data, COLUMN)
        graphs["`Vamana(groups=)`"] = indexes.grouped_folder(data, COLUMN)
    return [
        {"graph": name, **_compare(data, folder / FILE, at_most)}
        for name, folder in graphs.items()
        for at_most in CAPS
    ]


def render(rows: list[Row], plots: Path) -> str:
    def cell(count: float | None) -> str:
        return "not reached" if count is None else f"{count:,.0f}"

    lines = (
        [row["set"], row["graph"], row["at_most"], cell(row["ours"]), cell(row["capped"])]
        for row in rows
    )
    return table(["set", "graph", "cap", "our walk", "capped beam"], lines)


SUITE = Suite("capped-beam", "The capped beam", run, render)
