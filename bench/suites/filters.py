"""`where` with default settings, from every item passing down to one in ten thousand."""

from functools import partial
from pathlib import Path

import numpy as np

import unalike as ua
from bench import indexes, quality
from bench.arrays import Ids, Vectors, nearest
from bench.datasets import Dataset
from bench.datasets.dataset import DRAWS
from bench.suite import Options, Row, Suite
from bench.tables import SHARE, duration, grouped, shown, table
from bench.timing import per_query

K = 10
QUERIES = 200
SHARES = (1, 0.5, 0.1, 0.01, 0.001, 0.0001)


def _filters(data: Dataset) -> list[tuple[str, str, int]]:
    """A name, a column and the bound below which its values pass. Real groups make the hard case,
    in which the passing items lie together and mostly far from the query."""
    filters = [(f"{share * 100:g}%", "draw", round(share * DRAWS)) for share in SHARES]
    if data.has("group"):
        bound = int(np.quantile(data.column("group"), 0.05)) + 1
        filters.append(("real groups", "group", bound))
    return filters


def _search(index: ua.Index, column: str, bound: int, query: Vectors) -> Ids:
    return index.search(query, K, where={column: {"$lt": bound}}).ids


def run(data: Dataset, options: Options) -> list[Row]:
    index = indexes.ours(data)
    queries = data.queries[:QUERIES]
    filters = _filters(data)
    methods = {name: partial(_search, index, column, bound) for name, column, bound in filters}
    answers = per_query(methods, list(queries), options.rounds)
    rows = []
    for name, column, bound in filters:
        passes = data.column(column) < bound
        if passes.all():
            truth = data.true_distances[: len(queries), :K]
        else:
            truth = nearest(data.base[passes], queries, data.metric, K)[1]
        found = answers[name].values
        if not all(passes[ids].all() for ids in found):
            raise RuntimeError(f"An answer holds an item that fails the filter {name}.")
        shares = [
            quality.share(quality.answer_distances(data, query, ids), truth[query])
            for query, ids in enumerate(found)
        ]
        rows.append(
            {
                "filter": name,
                "passing": int(passes.sum()),
                "recall": float(np.mean(shares)),
                "short": sum(len(ids) < truth.shape[1] for ids in found),
                **answers[name].times(),
            }
        )
    return rows


def _cell(row: Row) -> str:
    return f"{shown(row['recall'], SHARE)}, {duration(row['mean'])} ({duration(row['p99'])})"


def render(rows: list[Row], plots: Path) -> str:
    sets = list(grouped(rows, "set"))
    lines = []
    for name, case in grouped(rows, "filter").items():
        cells = {row["set"]: _cell(row) for row in case}
        short = sum(row["short"] for row in case)
        lines.append([name, *(cells.get(one, "n/a") for one in sets), short])
    return table(["items passing", *sets, "short answers"], lines)


SUITE = Suite("filters", "Filters", run, render)
