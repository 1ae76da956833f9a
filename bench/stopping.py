"""Sweeps of the stop rules, for the suites that test the papers' claims."""

from collections.abc import Callable, Sequence
from itertools import takewhile
from statistics import fmean
from typing import Any

import unalike as ua
from bench.arrays import Vectors
from bench.engines.engine import widths
from bench.sweep import Contender
from bench.timing import timed

GAMMAS = [0.0, *(round(0.004 * 1.2**step, 4) for step in range(30))]
# The second variant's limit is d_1 + gamma * d_k, so it needs a larger gamma.
VARIANT_2_GAMMAS = [round(0.04 * 1.15**step, 4) for step in range(24)]
RULES = ("Beam", "Adaptive", "Adaptive, variant 2", "Hybrid")
# Not among RULES: `Adaptive` expands at least k items, so the beam beside it does too.
ANY_BEAM = "Beam, also narrower than k"
# Past a point the second variant walks most of the graph. A few queries find that point.
PILOT_QUERIES = 10
MOST_DISTANCES = 8000


def _sweep(rule: str, k: int) -> tuple[Sequence[float], Callable[[float], Any]]:
    if rule == "Beam":
        return widths(k), lambda width: ua.Beam(int(width))
    if rule == ANY_BEAM:
        narrow = [width for width in widths(max(k // 10, 1)) if width < k]
        return [*narrow, *widths(k)], lambda width: ua.Beam(int(width))
    if rule == "Hybrid":
        return GAMMAS, lambda gamma: ua.Hybrid(k + k // 2, gamma)
    if rule == "Adaptive":
        return GAMMAS, ua.Adaptive
    return VARIANT_2_GAMMAS, lambda gamma: ua.Adaptive(gamma, variant=2)


def mean_distances(results: ua.Results) -> float:
    return fmean(result.stats.distances for result in results)


def contender(index: ua.Index, queries: Vectors, k: int, rule: str, *, counted: bool) -> Contender:
    """Its cost for a query is in distance computations if `counted`, and else in seconds."""
    efforts, stop = _sweep(rule, k)

    def affordable(effort: float) -> bool:
        pilot = index.search_batch(queries[:PILOT_QUERIES], k, stop=stop(effort), threads=1)
        return mean_distances(pilot) < min(MOST_DISTANCES, len(index) / 2)

    if efforts is VARIANT_2_GAMMAS:
        efforts = [efforts[0], *takewhile(affordable, efforts[1:])]

    def run(effort: float) -> tuple[Any, float]:
        results, seconds = timed(
            lambda: index.search_batch(queries, k, stop=stop(effort), threads=1)
        )
        return results.ids, mean_distances(results) if counted else seconds / len(queries)

    return Contender(efforts, run)
