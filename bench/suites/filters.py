"""`where` with default settings, from no filter down to one in ten thousand."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import unalike as ua
from bench import indexes, quality
from bench.arrays import Floats, Ids, nearest
from bench.datasets import Dataset
from bench.datasets.dataset import DRAWS
from bench.suite import Options, Row, Suite
from bench.tables import SHARE, duration, grouped, ratio, shown, table
from bench.timing import Answers, per_query

K = 10
QUERIES = 200
SHARES = (0.9, 0.5, 0.1, 0.03, 0.01, 0.005, 0.0002, 0.0001)
GROUP_SHARES = (0.5, 0.05, 0.005)
# Under a filter on real groups, the queries are the farthest of so many from what passes.
CANDIDATE_QUERIES = 600
UNFILTERED = "no filter"


@dataclass
class Case:
    name: str
    where: dict[str, object] | None
    passes: NDArray[np.bool_]
    queries: Ids  # rows of the set's queries
    truth: Floats  # for each, the distances of the nearest items that pass


def _below(data: Dataset, name: str, column: str, bound: int, candidates: int) -> Case:
    passes = data.column(column) < bound
    truth = nearest(data.base[passes], data.queries[:candidates], data.metric, K)[1]
    farther_by = truth[:, 0] - data.true_distances[: len(truth), 0]
    queries = np.sort(np.argsort(-farther_by, kind="stable")[:QUERIES])
    return Case(name, {column: {"$lt": bound}}, passes, queries, truth[queries])


def _cases(data: Dataset) -> list[Case]:
    """Real groups make the hard case: the passing items lie together, far from the query."""
    first = np.arange(min(QUERIES, len(data.queries)))
    everything = np.ones(len(data.base), bool)
    cases = [Case(UNFILTERED, None, everything, first, data.true_distances[first, :K])]
    for share in SHARES:
        cases.append(_below(data, f"{share * 100:g}%", "draw", round(share * DRAWS), QUERIES))
    for share in GROUP_SHARES if data.has("group") else ():
        bound = int(np.quantile(data.column("group"), share)) + 1
        cases.append(
            _below(data, f"far, {share * 100:g}% or more", "group", bound, CANDIDATE_QUERIES)
        )
    return cases


def _search(index: ua.Index, data: Dataset, case: Case, at: int) -> Ids:
    return index.search(data.queries[case.queries[at]], K, where=case.where).ids


def _row(data: Dataset, case: Case, answers: Answers) -> Row:
    found = answers.values
    if not all(case.passes[ids].all() for ids in found):
        raise RuntimeError(f"An answer holds an item that fails the filter {case.name}.")
    shares = [
        quality.share(quality.answer_distances(data, query, ids), truth)
        for query, ids, truth in zip(case.queries, found, case.truth, strict=True)
    ]
    return {
        "filter": case.name,
        "passing": int(case.passes.sum()),
        "recall": float(np.mean(shares)),
        "short": sum(len(ids) < case.truth.shape[1] for ids in found),
        **answers.times(),
    }


def run(data: Dataset, options: Options) -> list[Row]:
    index = indexes.ours(data)
    cases = _cases(data)
    methods = {case.name: partial(_search, index, data, case) for case in cases}
    answers = per_query(methods, range(len(cases[0].queries)), options.rounds)
    return [_row(data, case, answers[case.name]) for case in cases]


def render(rows: list[Row], plots: Path) -> str:
    unfiltered = {row["set"]: row["mean"] for row in rows if row["filter"] == UNFILTERED}

    def cell(row: Row) -> str:
        times = shown(ratio(row["mean"], unfiltered[row["set"]]))
        return f"{shown(row['recall'], SHARE)}, {duration(row['mean'])}, {times}"

    lines = []
    for name, case in grouped(rows, "filter").items():
        cells = {row["set"]: cell(row) for row in case}
        short = sum(row["short"] for row in case)
        lines.append([name, *(cells.get(one, "n/a") for one in unfiltered), short])
    return table(["items passing", *unfiltered, "short answers"], lines)


SUITE = Suite("filters", "Filters", run, render)
