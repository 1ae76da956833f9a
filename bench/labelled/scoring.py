"""Subtopic recall and alpha-nDCG, the measures of TREC's diversity task."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bench.arrays import Floats
from bench.labelled.folder import Labels

# Each repeat of a subtopic is worth this much less than the last.
ALPHA = 0.5
RESAMPLES = 2000


def _gain(subtopics: set[str], seen: Counter[str]) -> float:
    return sum((1 - ALPHA) ** seen[subtopic] for subtopic in subtopics)


def _alpha_dcg(answer: Sequence[int], labels: Labels) -> float:
    seen: Counter[str] = Counter()
    total = 0.0
    for rank, row in enumerate(answer, 1):
        subtopics = labels.get(row, set())
        total += _gain(subtopics, seen) / math.log2(rank + 1)
        seen.update(subtopics)
    return total


def _ideal_answer(labels: Labels, k: int) -> list[int]:
    """Greedy, as is usual: the true ideal is NP-hard to find."""
    seen: Counter[str] = Counter()
    left, answer = sorted(labels), list[int]()
    while left and len(answer) < k:
        answer.append(max(left, key=lambda row: _gain(labels[row], seen)))
        left.remove(answer[-1])
        seen.update(labels[answer[-1]])
    return answer


class Judge:
    """Scores answers of up to k items to one query, from 0 to 1."""

    def __init__(self, labels: Labels, k: int) -> None:
        self._labels = labels
        self._subtopics = len(set().union(*labels.values()))
        self._ideal = _alpha_dcg(_ideal_answer(labels, k), labels)

    def subtopic_recall(self, answer: Sequence[int]) -> float:
        return len(set().union(*(self._labels.get(row, ()) for row in answer))) / self._subtopics

    def alpha_ndcg(self, answer: Sequence[int]) -> float:
        return _alpha_dcg(answer, self._labels) / self._ideal


class Estimate(NamedTuple):
    mean: float
    low: float
    high: float


def estimate(values: Floats) -> Estimate:
    """The mean over the queries, with a 95% interval from resampling them."""
    random = np.random.default_rng(0)
    means = [random.choice(values, len(values)).mean() for _ in range(RESAMPLES)]
    return Estimate(float(values.mean()), *map(float, np.quantile(means, [0.025, 0.975])))
