"""Distance computations of each stop rule at equal recall. They do not depend on the machine."""

from pathlib import Path

import unalike as ua
from bench import cache, fixed_indexes, indexes, quality, stopping, sweep
from bench.datasets import Dataset
from bench.suite import Options, Row, Suite
from bench.tables import grouped, shown, table

K = 10
TARGETS = (0.95, 0.99)
QUERIES = 400


def measure(graph: str, index: ua.Index, data: Dataset) -> list[Row]:
    contenders = {
        rule: stopping.contender(index, data.queries[:QUERIES], K, rule, counted=True)
        for rule in stopping.RULES
    }
    points = sweep.race(
        contenders, lambda ids: quality.recall(data, ids, K), TARGETS, rounds=1, warm=False
    )
    return [
        {
            "graph": graph,
            "recall": target,
            **{rule: sweep.seconds_at(points[rule], target) for rule in stopping.RULES},
        }
        for target in TARGETS
    ]


def count(data: Dataset, options: Options) -> list[Row]:
    part = fixed_indexes.navigable_part(data, options.quick)
    navigable, _ = fixed_indexes.built(part, ua.Navigable())
    return [
        *measure("Hnsw", indexes.ours(data), data),
        *measure(f"Navigable, {part.size:,} items", navigable, part),
    ]


def run(data: Dataset, options: Options) -> list[Row]:
    # Kept beside the default index, so that `--rebuild` drops both.
    path = data.folder("indexes", "unalike-counts") / f"stop-rules-{data.split}.json"
    if not path.exists():
        cache.write_json(path, count(data, options))
    rows: list[Row] = cache.read_json(path)
    return rows


def prepare(data: Dataset, options: Options) -> None:
    run(data, options)


def saving(row: Row, rule: str) -> float | None:
    return 1 - row[rule] / row["Beam"] if row[rule] and row["Beam"] else None


def render(rows: list[Row], plots: Path) -> str:
    header = ["set", "graph", "recall@10", "Beam: distances", "saved by Adaptive"]
    return table(
        [*header, "by variant 2", "by Hybrid"],
        (
            [
                *key,
                shown(row["Beam"], "{:.0f}"),
                shown(saving(row, "Adaptive"), "{:.0%}"),
                *(shown(saving(row, rule), "{:.0%}") for rule in stopping.RULES[2:]),
            ]
            for key, (row,) in grouped(rows, "set", "graph", "recall").items()
        ),
    )


SUITE = Suite("stop_rules", "Stopping by distance", run, render, prepare=prepare)
