"""Build time beside hnswlib's. The search suite then measures these very graphs."""

from pathlib import Path

from bench.datasets import Dataset
from bench.engines import process
from bench.suite import Options, Row, Suite
from bench.tables import duration, shown, table


def run(data: Dataset, options: Options) -> list[Row]:
    return [{engine: process.build(engine, data) for engine in ("unalike", "hnswlib")}]


def render(rows: list[Row], plots: Path) -> str:
    return table(
        ["set", "unalike", "hnswlib", "times as fast"],
        (
            [
                row["set"],
                duration(row["unalike"]),
                duration(row["hnswlib"]),
                shown(row["hnswlib"] / row["unalike"]),
            ]
            for row in rows
        ),
    )


SUITE = Suite("build", "Build time", run, render)
