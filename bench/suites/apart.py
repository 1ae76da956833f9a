"""`Apart` with its defaults, against the true optimum and the over-fetch baseline."""

from pathlib import Path
from typing import NamedTuple

from bench.apart_trial import BASELINE, OURS, trials
from bench.datasets import Dataset
from bench.engines import process
from bench.optima import Case, Optima
from bench.suite import Options, Row, Suite
from bench.tables import PERCENT, SHARE, duration, grouped, judged, shown, table


class Target(NamedTuple):
    share: float | None = None
    excess: float | None = None
    mean: float | None = None
    p99: float | None = None


EASY = Target(share=0.97, excess=0.001, mean=0.5, p99=10)
HARD = Target(share=0.92, excess=0.0015, mean=1.5, p99=10)
TARGETS = {
    Case(10, "low"): EASY,
    Case(10, "middle"): EASY,
    Case(10, "high"): HARD,
    Case(20, "middle"): HARD,
    Case(100, "middle"): Target(),
}


def run(data: Dataset, options: Options) -> list[Row]:
    rows = []
    for trial, methods in trials(data, list(TARGETS), options):
        queries = len(data.queries) if trial.case.k < 100 else trial.optima.count
        rows += trial.measure(methods, queries, options.rounds)
    return rows


def prepare(data: Dataset, options: Options) -> None:
    process.stored("hnswlib", data)
    for case in TARGETS if data.limits else ():
        Optima(data, case, options.quick)


def render(rows: list[Row], plots: Path) -> str:
    verdicts, details = [], []
    for (name, k, level), methods in grouped(rows, "set", "k", "level").items():
        by_method = {row["method"]: row for row in methods}
        ours, baseline = by_method[OURS], by_method[BASELINE]
        target = TARGETS[Case(k, level)]
        faults = ours["broken"], ours["short"], ours["worse_than_greedy"]
        verdicts.append(
            [
                *(name, k, level),
                judged(ours["share"], SHARE, at_least=target.share),
                judged(ours["excess"], PERCENT, at_most=target.excess),
                judged(ours["mean"] / baseline["mean"], at_most=target.mean),
                judged(ours["p99"] / baseline["mean"], at_most=target.p99),
                judged(sum(faults), ", ".join(map(str, faults)), at_most=0),
                f"{ours['unknown']} of {ours['scored']}",
            ]
        )
        details.append(
            [
                *(name, k, level),
                *(duration(ours[statistic]) for statistic in ("mean", "median", "p99")),
                f"{ours['proven']:.1%}",
                f"{ours['distances']:,.0f}; {ours['pair_distances']:,.0f}",
                duration(baseline["mean"]),
                SHARE.format(baseline["share"]),
                shown(baseline["excess"], PERCENT),
                f"{baseline['short'] / baseline['queries']:.1%}",
            ]
        )
    case = ["set", "k", "conflicts"]
    verdict = ["share", "excess", "mean time", "p99", "broken, short, worse", "optimum unknown"]
    work = ["mean", "median", "p99", "`optimal`", "distances; pair distances"]
    over_fetch = ["baseline: mean", "share", "excess", "short"]
    return "\n\n".join(
        [table([*case, *verdict], verdicts), table([*case, *work, *over_fetch], details)]
    )


SUITE = Suite("apart", "No two alike", run, render, prepare=prepare)
