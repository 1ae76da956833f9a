"""Choosing the limit of an `Apart` rule."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from unalike import _core
from unalike._engine.index import Index
from unalike._values.arrays import as_matrix
from unalike._values.rules import Apart
from unalike._values.types import Progress, Vectors

ExamplePair: TypeAlias = tuple[int | str, int | str, float]  # two ids and their distance


@dataclass(frozen=True, kw_only=True)
class ThresholdTrial:
    """What one rule does to the sample queries' answers, on average."""

    rule: Apart
    dropped: float  # the share of the plain top k that is not in the answer
    distance: float  # from the query to an item of the answer
    closest_pair: float  # the distance of an answer's two most alike items; NaN if none has two
    short: float  # the share of answers with fewer than k items
    inside: tuple[ExamplePair, ...]  # pairs that the rule only just forbids
    outside: tuple[ExamplePair, ...]  # pairs that it only just allows


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """A chosen rule, and the trade-off around it."""

    chosen: ThresholdTrial
    trials: tuple[ThresholdTrial, ...]  # from the mildest rule to the strictest, with the chosen
    plain_distance: float  # the same figures with no rule
    plain_closest_pair: float
    queries: int  # how many were sampled
    # "near": near-copies stand apart from different items. "exact": only exact copies do.
    copies: Literal["none", "exact", "near"] = "none"

    @property
    def rule(self) -> Apart:
        """The rule to search with."""
        return self.chosen.rule


def tune_threshold(
    index: Index,
    queries: Vectors | None = None,
    k: int = 10,
    *,
    drop: float | None = None,
    relevance: float | None = None,
    candidates: int | None = None,
    sample: int = 200,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Tuning:
    """Choose the limit of an `Apart` rule for answers of `k` items.

    With neither `drop` nor `relevance`, the limit lies where near-copies end and different items
    begin. If the data has no such place, the result's `copies` says so, and the rule parts only
    exact copies.

    Args:
        queries: Typical queries. Without them `sample` items of the index serve, picked by `seed`.
        drop: The share of the plain top k that the rule should replace.
        relevance: In place of `drop`, learn the limit that best weighs nearness to the query (by
            this much) against the closest pair (by the rest), for greedy selection.
        candidates: With `relevance`, how many items an answer is filtered from; 5k by default.
    """
    if not isinstance(index, Index):
        raise TypeError(
            f"tune_threshold takes an Index, not {type(index).__name__}; "
            "Index.build(vectors, metric, graph=Flat()) makes one at once"
        )
    matrix = None if queries is None else as_matrix(queries, "queries", index.dim)
    fields = _core.tune_threshold(
        index._native, matrix, k, drop, relevance, candidates, sample, seed, threads, progress
    )
    trials = tuple(map(_trial, fields.pop("trials")))
    return Tuning(chosen=trials[fields.pop("chosen")], trials=trials, **fields)


def _trial(fields: dict[str, Any]) -> ThresholdTrial:
    for side in ("inside", "outside"):
        fields[side] = tuple(zip(*(column.tolist() for column in fields[side]), strict=True))
    return ThresholdTrial(rule=Apart(**fields.pop("rule")), **fields)
