"""The exact answers under a cap per group, by a scan that owes nothing to unalike."""

from dataclasses import dataclass

import numpy as np

from bench import cache, quality
from bench.arrays import Floats, Ids, unit
from bench.baselines import GroupCap
from bench.datasets import Dataset

QUERIES = 100


@dataclass(frozen=True)
class GroupTruth:
    distances: list[Floats]
    # For each query and item of its answer, the item's place among all items by distance.
    ranks: Ids


def _scan(data: Dataset, cap: GroupCap, k: int) -> dict[str, list[list[int]]]:
    """Under one cap, the greedy set is the best."""
    base = unit(data.base) if data.metric == "cosine" else data.base
    half_norms = np.einsum("ij,ij->i", base, base) / 2 if data.metric == "l2" else np.float32(0)
    truth: dict[str, list[list[int]]] = {"ids": [], "ranks": []}
    for products in data.queries[:QUERIES] @ base.T:
        order = np.argsort(half_norms - products)
        (ids,) = cap.greedy(order[None], k)
        chosen = np.zeros(data.size, bool)
        chosen[ids[ids >= 0]] = True
        ranks = np.flatnonzero(chosen[order])
        truth["ids"].append(order[ranks].tolist())
        truth["ranks"].append(ranks.tolist())
    return truth


def load(data: Dataset, column: str, at_most: int, k: int) -> GroupTruth:
    path = data.folder("truth") / f"{data.split}-{column}-{at_most}-k{k}.json"
    if not path.exists():
        cache.write_json(path, _scan(data, GroupCap(data.column(column), at_most), k))
    truth = cache.read_json(path)
    return GroupTruth(
        [quality.answer_distances(data, query, ids) for query, ids in enumerate(truth["ids"])],
        np.array(truth["ranks"]),
    )
