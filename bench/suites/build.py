"""Build time beside hnswlib's. The search suite then measures these very graphs."""

from pathlib import Path

from bench.datasets import Dataset
from bench.engines import process
from bench.suite import Options, Row, Suite
from bench.tables import duration, judged, table


def run(data: Dataset, options: Options) -> list[Row]:
    return [{engine: process.build(engine, data) for engine in ("unalike", "hnswlib")}]


def render(rows: list[Row], plots: Path) -> str:
    return table(
        ["set", "unalike", "hnswlib", "times as fast (≥ 3)"],
        (
            [
                row["set"],
                duration(row["unalike"]),
                duration(row["hnswlib"]),
                judged(row["hnswlib"] / row["unalike"], at_least=3),
            ]
            for row in rows
        ),
    )


SUITE = Suite("build", "Build time", run, render)
