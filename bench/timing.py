"""Timing in interleaved rounds, so that a drifting machine treats every contender alike."""

import gc
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import median
from typing import Any, TypeVar

import numpy as np

from bench.arrays import Floats

T = TypeVar("T")
WARM_UP = 20


@contextmanager
def _no_collection() -> Iterator[None]:
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def timed(call: Callable[[], T]) -> tuple[T, float]:
    with _no_collection():
        start = time.perf_counter()
        value = call()
        return value, time.perf_counter() - start


def interleaved(calls: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Each call's median seconds."""
    times = [{name: timed(call)[1] for name, call in calls.items()} for _ in range(rounds)]
    return {name: median(one[name] for one in times) for name in calls}


@dataclass
class Answers:
    """One method's answer to each input, and the median seconds that each took."""

    values: list[Any]
    seconds: Floats

    def times(self) -> dict[str, float]:
        return {
            "mean": float(self.seconds.mean()),
            "median": float(np.median(self.seconds)),
            "p99": float(np.quantile(self.seconds, 0.99)),
        }


def per_query(
    methods: Mapping[str, Callable[[Any], Any]], inputs: Sequence[Any], rounds: int
) -> dict[str, Answers]:
    """A method goes through all the inputs before the next starts, so that none finds a query's
    neighbourhood left in the CPU's cache by another."""
    values: dict[str, list[Any]] = {name: [None] * len(inputs) for name in methods}
    seconds = {name: np.empty((rounds, len(inputs))) for name in methods}
    for turn in range(rounds):
        for name, method in methods.items():
            for item in inputs[-min(WARM_UP, len(inputs) // 10 + 1) :]:
                method(item)
            with _no_collection():
                for at, item in enumerate(inputs):
                    start = time.perf_counter()
                    value = method(item)
                    seconds[name][turn, at] = time.perf_counter() - start
                    values[name][at] = value
    return {name: Answers(values[name], np.median(seconds[name], axis=0)) for name in methods}
