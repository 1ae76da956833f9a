"""Speed at equal recall: find the settings on either side of a target, and time only those."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import Any, TypeVar

Name = TypeVar("Name")


@dataclass
class Contender:
    """`run` takes an effort and returns the answers and the seconds per query. `recalls` holds
    what is known by effort, and may come filled from an earlier run."""

    efforts: Sequence[float]
    run: Callable[[float], tuple[Any, float]]
    recalls: dict[float, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Point:
    effort: float
    recall: float
    seconds: float


def bracket(
    efforts: Sequence[float], recall: Callable[[float], float], target: float
) -> list[float]:
    """The first effort that reaches the target and the one before it; none if none does.

    It gallops up from the cheap end, since the dear efforts are slow to try.
    """
    below, above, step = -1, 0, 1
    while recall(efforts[above]) < target:
        if above == len(efforts) - 1:
            return []
        below, above, step = above, min(above + step, len(efforts) - 1), min(2 * step, 4)
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (middle, above) if recall(efforts[middle]) < target else (below, middle)
    return list(efforts[max(below, 0) : above + 1])


def seconds_at(points: Sequence[Point], target: float) -> float | None:
    """Interpolated on a log scale between neighbours; None if no point reaches the target."""
    for at, point in enumerate(points):
        if point.recall >= target:
            if at == 0:
                return point.seconds
            before = points[at - 1]
            part = (target - before.recall) / (point.recall - before.recall)
            return before.seconds * math.pow(point.seconds / before.seconds, part)
    return None


def _settings(
    contender: Contender, score: Callable[[Any], float], targets: Sequence[float]
) -> list[float]:
    def recall(effort: float) -> float:
        if effort not in contender.recalls:
            contender.recalls[effort] = score(contender.run(effort)[0])
        return contender.recalls[effort]

    brackets = (bracket(contender.efforts, recall, target) for target in targets)
    return sorted({effort for efforts in brackets for effort in efforts})


def race(
    contenders: Mapping[Name, Contender],
    score: Callable[[Any], float],
    targets: Sequence[float],
    rounds: int,
    warm: bool = True,
) -> dict[Name, list[Point]]:
    """Each contender's points around the targets, by rising effort, with their median times."""
    times: dict[Name, dict[float, list[float]]] = {
        name: {effort: [] for effort in _settings(contender, score, targets)}
        for name, contender in contenders.items()
    }
    for _ in range(rounds):
        for name, contender in contenders.items():
            if warm and times[name]:
                contender.run(min(times[name]))
            for effort, seconds in times[name].items():
                seconds.append(contender.run(effort)[1])
    return {
        name: [
            Point(effort, contender.recalls[effort], median(seconds))
            for effort, seconds in times[name].items()
        ]
        for name, contender in contenders.items()
    }
