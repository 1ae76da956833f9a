"""Resident memory beside hnswlib's, each index weighed in a fresh process after its queries."""

import os
from pathlib import Path

from bench.datasets import Dataset
from bench.engines import process
from bench.engines.process import EngineProcess
from bench.suite import Options, Row, Suite
from bench.tables import shown, table


def _evict(folder: Path) -> None:
    """Out of the page cache, or the kernel would map pages that no query asked for."""
    for path in folder.iterdir():
        with path.open("rb") as file:
            os.fsync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def weigh(engine: str, variant: str, data: Dataset) -> dict[str, int]:
    """The bytes gained by opening the index and answering every query."""
    folder = process.stored(engine, data)
    if variant == "mapped":
        _evict(folder)
    with EngineProcess(engine, data) as running:
        running.call("version")
        before = running.call("memory")
        running.call("open", str(folder), variant)
        running.search(10, 64)
        gained = {kind: size - before[kind] for kind, size in running.call("memory").items()}
    return {"all": sum(gained.values()), "own": gained["own"]}


def run(data: Dataset, options: Options) -> list[Row]:
    mapped = weigh("unalike", "mapped", data)
    return [
        {
            "hnswlib": weigh("hnswlib", "", data)["all"],
            "in_memory": weigh("unalike", "default", data)["all"],
            "mapped": mapped["all"],
            "mapped_own": mapped["own"],
        }
    ]


def render(rows: list[Row], plots: Path) -> str:
    return table(
        ["set", "hnswlib", "all in RAM", "mapped", "mapped, less file pages"],
        (
            [
                row["set"],
                f"{row['hnswlib'] / 2**20:,.0f} MiB",
                shown(row["in_memory"] / row["hnswlib"]),
                shown(row["mapped"] / row["hnswlib"]),
                shown(row["mapped_own"] / row["hnswlib"]),
            ]
            for row in rows
        ),
    )


SUITE = Suite("memory", "Memory", run, render)
