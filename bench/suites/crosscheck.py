"""Our unbudgeted solver against OR-Tools' CP-SAT on real pools. Any disagreement is an error."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import unalike as ua
from bench import quality
from bench.arrays import Floats, distances, nearest
from bench.datasets import Dataset
from bench.optima import apart
from bench.suite import Options, Row, Suite
from bench.tables import table

K = 10
POOL = 300
SOLVER_SECONDS = 5


def integer_program(costs: Floats, conflicts: Sequence[tuple[int, int]]) -> tuple[list[int], bool]:
    """The most items up to K and then the least cost, and whether CP-SAT proved it."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in costs]
    for one, other in conflicts:
        model.add_at_most_one(taken[one], taken[other])
    model.add(sum(taken) <= K)
    scale = 10**8
    gains = (K + 1) * scale - np.rint(costs / np.abs(costs).max() * scale).astype(np.int64)
    model.maximize(cp_model.LinearExpr.weighted_sum(taken, gains.tolist()))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = SOLVER_SECONDS
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return [], False
    return [at for at, item in enumerate(taken) if solver.value(item)], status == cp_model.OPTIMAL


def run(data: Dataset, options: Options) -> list[Row]:
    rows = []
    for level, limit in data.limits.items():
        # With no conflict among its k nearest, a query would test nothing.
        contested = [
            bool(quality.conflicts(data.base[ids[:K]], data.metric, limit)) for ids in data.true_ids
        ]
        queries = data.queries[contested][: 3 if options.quick else 10]
        pools = data.base[nearest(data.base, queries, data.metric, POOL)[0]]
        row: Row = {"level": level, "pools": len(pools), "equal": 0, "beat_greedy": 0}
        for at, (query, pool) in enumerate(zip(queries, pools, strict=True)):
            costs = distances(query, pool, data.metric)
            ours, greedy = (
                ua.diversify(query, pool, K, metric=data.metric, diversity=rule, budget=math.inf)
                for rule in (apart(data.metric, limit), apart(data.metric, limit, greedy=True))
            )
            chosen, proven = integer_program(costs, quality.conflicts(pool, data.metric, limit))
            if (
                quality.conflicts(pool[ours.ids], data.metric, limit)
                or quality.better(costs[chosen], costs[ours.ids])
                or (proven and quality.better(costs[ours.ids], costs[chosen]))
            ):
                raise RuntimeError(f"Query {at}, limit {limit}: ours {ours}, CP-SAT's {chosen}.")
            row["equal"] += proven
            row["beat_greedy"] += quality.better(costs[ours.ids], costs[greedy.ids])
        rows.append(row)
    return rows


def render(rows: list[Row], plots: Path) -> str:
    return table(
        ["set", "conflicts", "pools", "same sum", "CP-SAT out of time", "greedy is worse"],
        (
            [
                *(row[key] for key in ("set", "level", "pools", "equal")),
                row["pools"] - row["equal"],
                row["beat_greedy"],
            ]
            for row in rows
        ),
    )


SUITE = Suite("crosscheck", "The optima, checked", run, render)
