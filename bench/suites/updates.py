"""An index after ten rounds of replacing half its items, beside a fresh build of the same items;
searches during a long batch; and the time to open the whole set."""

import ctypes
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np

import unalike as ua
from bench.arrays import Floats, Ids, Metric, Vectors
from bench.datasets import Dataset
from bench.engines import Hnswlib, process
from bench.engines.unalike import FILE
from bench.suite import Options, Row, Suite
from bench.tables import SHARE, duration, grouped, shown, table
from bench.timing import interleaved, timed

ITEMS = 10_000
ROUNDS = 10
SMALL_BATCH = 20
# Narrow, so that recall has room to show a worse graph.
BEAM = ua.Beam(16)
PR_SET_THP_DISABLE = 41


def _resident() -> int:
    ctypes.CDLL(None).malloc_trim(0)
    return int(Path("/proc/self/statm").read_text().split()[1])


def _churn(
    base: Vectors, metric: Metric, size: int, batch: int | None
) -> tuple[ua.Index, float, float]:
    """The index, its resident memory over that when it was new, and the seconds for each item.
    An item's id is its row, and removed rows may come back in a later round."""
    random = np.random.default_rng(0)
    # Huge pages would round each array of so small an index up to 2 MiB.
    ctypes.CDLL(None).prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0)
    empty = _resident()
    index = ua.Index.build(base[:size], metric)
    new = _resident() - empty
    start = time.perf_counter()
    for _ in range(ROUNDS):
        live = np.asarray(index.ids())
        leaving = random.permutation(live)[: size // 2]
        coming = random.permutation(np.setdiff1d(np.arange(len(base)), live))[: size // 2]
        step = batch or len(leaving)
        for at in range(0, len(leaving), step):
            index.remove(leaving[at : at + step])
            index.add(base[coming[at : at + step]], coming[at : at + step])
    seconds = (time.perf_counter() - start) / (ROUNDS * (size // 2))
    return index, (_resident() - empty) / new, seconds


def _recall(index: ua.Index, queries: Vectors, truth: Ids) -> float:
    found = index.search_batch(queries, stop=BEAM).ids
    return float((found[:, :, None] == truth[:, None, :]).any(axis=2).mean())


def _replaced(data: Dataset, size: int, batch: int | None, rounds: int) -> Row:
    # In a process of its own, whose memory holds nothing else.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        base = np.array(data.base[: 3 * size])
        pool.submit(_churn, base, data.metric, 200, batch).result()  # loads code and modules
        worn, memory, seconds = pool.submit(_churn, base, data.metric, size, batch).result()
    worn.check()
    live = np.asarray(worn.ids())
    fresh = ua.Index.build(base[live], data.metric, ids=live)
    truth = fresh.search_batch(data.queries, exact=True).ids
    times = interleaved(
        {
            "worn": lambda: worn.search_batch(data.queries, stop=BEAM, threads=1),
            "fresh": lambda: fresh.search_batch(data.queries, stop=BEAM, threads=1),
        },
        3 * rounds,
    )
    return {
        "kind": "replaced",
        "items": size,
        "batch": batch or size // 2,
        "recall": _recall(worn, data.queries, truth),
        "fresh_recall": _recall(fresh, data.queries, truth),
        "query": times["worn"] / times["fresh"],
        "memory": memory,
        "seconds": seconds,
    }


def _latency(index: ua.Index, query: Vectors) -> float:
    start = time.perf_counter()
    index.search(query)
    return time.perf_counter() - start


def _during_batch(data: Dataset, size: int) -> Row:
    index = ua.Index.build(data.base[:size], data.metric, threads=1)
    idle: Floats = np.array([_latency(index, query) for query in data.queries])
    busy: list[float] = []
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(timed, lambda: index.add(data.base[size : 2 * size]))
        while not busy or not writing.done():
            busy.append(_latency(index, data.queries[len(busy) % len(data.queries)]))
    return {
        "kind": "during",
        "batch_seconds": writing.result()[1],
        "idle": float(np.median(idle)),
        "median": float(np.median(busy)),
        "p99": float(np.quantile(busy, 0.99)),
        "longest": max(busy),
    }


def _opening(data: Dataset, rounds: int) -> Row:
    ours, theirs = process.stored("unalike", data) / FILE, process.stored("hnswlib", data)
    calls = {
        "mapped": lambda: ua.Index.open(ours),
        "in_memory": lambda: ua.Index.open(ours, in_memory=True),
        "hnswlib": lambda: Hnswlib(data).open(theirs, ""),
    }
    return {"kind": "opening", "items": data.size, **interleaved(calls, rounds)}


def run(data: Dataset, options: Options) -> list[Row]:
    size = min(ITEMS // 5 if options.quick else ITEMS, data.size // 3)
    return [
        *(_replaced(data, size, batch, options.rounds) for batch in (None, SMALL_BATCH)),
        _during_batch(data, size),
        _opening(data, options.rounds),
    ]


def _cells(rows: list[Row]) -> dict[str, str]:
    kinds = grouped(rows, "kind")
    replaced, (during,), (opening,) = kinds["replaced"], kinds["during"], kinds["opening"]

    def by_batch(figure: Callable[[Row], str]) -> str:
        return " / ".join(map(figure, replaced))

    def durations(row: Row, *keys: str) -> str:
        return ", ".join(duration(row[key]) for key in keys)

    return {
        "batch": by_batch(lambda row: f"{row['batch']:,}"),
        "fresh recall@10": shown(replaced[0]["fresh_recall"], SHARE),
        "recall lost": by_batch(lambda row: shown(row["fresh_recall"] - row["recall"], SHARE)),
        "query time": by_batch(lambda row: shown(row["query"])),
        "memory": by_batch(lambda row: shown(row["memory"])),
        "to replace an item": by_batch(lambda row: duration(row["seconds"])),
        "median search": duration(during["idle"]),
        "during a write: median, p99, longest": durations(during, "median", "p99", "longest"),
        "opening: mapped, in memory, hnswlib": durations(opening, "mapped", "in_memory", "hnswlib"),
    }


def render(rows: list[Row], plots: Path) -> str:
    lines = [{"set": name, **_cells(own)} for name, own in grouped(rows, "set").items()]
    return table(list(lines[0]), (list(line.values()) for line in lines))


SUITE = Suite("updates", "Updates", run, render, ["packages", "photos"])
