"""Quality against time for every way to keep items apart, at k = 10: ours as its budget and beam
grow, and the baselines of the progressive-search paper."""

from functools import partial
from pathlib import Path

import unalike as ua
from bench.apart_trial import BASELINE, GREEDY, OURS, Method, Trial, trials
from bench.arrays import Ids, Vectors
from bench.datasets import Dataset
from bench.datasets.dataset import LEVELS
from bench.optima import Case
from bench.plots import plot
from bench.suite import Options, Row, Suite
from bench.tables import SHARE, duration, grouped, shown, table

K = 10
# Budget and beam width.
STEPS = ((10**3, 32), (10**4, 64), (10**5, 128), (10**6, 256), (10**7, 512), (10**8, 512))
CURVE = [f"budget {budget:,}, beam {width}" for budget, width in STEPS]
PDS = "PDS"
DIV_A_STAR = "div-A*"


def _paper_methods(trial: Trial) -> dict[str, Method]:
    def fetch(query: Vectors, exact: bool, count: int) -> tuple[Ids, Vectors]:
        result = trial.index.search(query, count, exact=exact)
        return result.ids, result.distances

    return {
        PDS: lambda query: trial.baselines.degree_search(partial(fetch, query, False), K),
        DIV_A_STAR: lambda query: trial.baselines.div_a_star(partial(fetch, query, True), K),
    }


def run(data: Dataset, options: Options) -> list[Row]:
    rows = []
    for trial, methods in trials(data, [Case(K, level) for level in LEVELS], options):
        for name, (budget, width) in zip(CURVE, STEPS, strict=True):
            methods[name] = trial.ours(budget=budget, stop=ua.Beam(width))
        # The times span four orders of magnitude, so one round tells them apart.
        rows += trial.measure({**methods, **_paper_methods(trial)}, trial.optima.count, rounds=1)
    return rows


def _cell(row: Row) -> str:
    capped = f" ({row['capped']:.0%} capped)" if row.get("capped") else ""
    return f"{shown(row['share'], SHARE)}, {duration(row['mean'])}{capped}"


def render(rows: list[Row], plots: Path) -> str:
    columns = [BASELINE, GREEDY, PDS, DIV_A_STAR, OURS]
    lines, panels = [], {}
    for (name, level), methods in grouped(rows, "set", "level").items():
        by_method = {row["method"]: row for row in methods}
        cells = [_cell(by_method[method]) for method in (*columns, CURVE[-1])]
        lines.append([name, level, *cells])
        points = {method: (row["mean"] * 1e3, row["share"]) for method, row in by_method.items()}
        panels[f"{name}, {level}"] = {
            "unalike, by budget and beam": [points[step] for step in CURVE],
            **{method: [points[method]] for method in reversed(columns)},
        }
    header = ["set", "conflicts", *columns, f"unalike, {CURVE[-1]}"]
    figure = plot(plots / "apart.png", panels, "mean time (ms)", "share of the optimum", log="x")
    return f"{table(header, lines)}\n\n{figure}"


SUITE = Suite("apart-methods", "Quality against time", run, render)
