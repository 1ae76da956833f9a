"""Almg beside the best other graph at equal recall@100, on the same kernels, codes and walk."""

from pathlib import Path

import unalike as ua
from bench import fixed_indexes, indexes, quality, stopping, sweep
from bench.datasets import Dataset
from bench.suite import Options, Row, Suite
from bench.tables import duration, grouped, ratio, shown, table

K = 100
TARGETS = (0.9, 0.99)
QUERIES = 200
# Both can stop before k items are expanded, as a recall of 0.9 allows.
RULES = (stopping.ANY_BEAM, "Adaptive, variant 2")
BARE = "Almg without labelled edges"
MOST_ITEMS_FOR_ALL_GRAPHS = 100_000


def graphs(data: Dataset) -> dict[str, ua.Almg | ua.Vamana]:
    if data.size > MOST_ITEMS_FOR_ALL_GRAPHS:
        return {"Almg": ua.Almg()}
    return {"Almg": ua.Almg(), BARE: ua.Almg(labelled=0), "Vamana": ua.Vamana()}


def prepare(data: Dataset, options: Options) -> None:
    for graph in graphs(data).values():
        fixed_indexes.built(data, graph)


def run(data: Dataset, options: Options) -> list[Row]:
    built = {name: fixed_indexes.built(data, graph) for name, graph in graphs(data).items()}
    opened = {"Hnsw": indexes.ours(data), **{name: index for name, (index, _) in built.items()}}
    recalls: dict[tuple[str, str], dict[float, float]] = {}

    def least_costs(*, counted: bool) -> dict[tuple[str, float], float | None]:
        contenders = {
            (name, rule): stopping.contender(
                index, data.queries[:QUERIES], K, rule, counted=counted
            )
            for name, index in opened.items()
            for rule in RULES
        }
        for key, contender in contenders.items():
            contender.recalls = recalls.setdefault(key, {})
        rounds = 1 if counted else options.rounds
        points = sweep.race(
            contenders, lambda ids: quality.recall(data, ids, K), TARGETS, rounds, warm=not counted
        )
        return {
            (name, target): min(
                filter(None, (sweep.seconds_at(points[name, rule], target) for rule in RULES)),
                default=None,
            )
            for name in opened
            for target in TARGETS
        }

    distances, seconds = least_costs(counted=True), least_costs(counted=False)
    return [
        {
            "graph": name,
            "recall": target,
            "distances": distances[name, target],
            "seconds": seconds[name, target],
            "build": built[name][1] if name in built else None,
        }
        for name, target in seconds
    ]


def line(rows: list[Row]) -> list[str]:
    by_graph = {row["graph"]: row for row in rows}
    almg = by_graph.pop("Almg")
    bare = by_graph.pop(BARE, {})
    best = min(by_graph.values(), key=lambda row: row["seconds"] or float("inf"))
    return [
        duration(almg["build"]),
        best["graph"],
        shown(ratio(best["seconds"], almg["seconds"])),
        *(shown(row.get("distances"), "{:.0f}") for row in (best, almg, bare)),
    ]


def render(rows: list[Row], plots: Path) -> str:
    header = ["set", "recall@100", "build, CPU time", "best other", "times as fast"]
    return table(
        [*header, "distances: other", "Almg", BARE],
        ([*key, *line(group)] for key, group in grouped(rows, "set", "recall").items()),
    )


SUITE = Suite("almg", "Almg", run, render, prepare=prepare)
