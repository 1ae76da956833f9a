"""Each method's points over plain search, on one set with one model."""

from collections.abc import Mapping

import numpy as np

from bench.arrays import Vectors
from bench.labelled.folder import Labels
from bench.labelled.methods import PLAIN, Method
from bench.labelled.scoring import Judge, estimate
from bench.suite import Row

DEPTHS = (5, 10)


def compare(methods: Mapping[str, Method], queries: Vectors, labels: list[Labels]) -> list[Row]:
    """Points are 100 times the mean of both measures at both depths, each searched for anew."""
    points = {name: np.zeros(len(queries)) for name in methods}
    for at, (query, relevant) in enumerate(zip(queries, labels, strict=True)):
        for k in DEPTHS:
            judge = Judge(relevant, k)
            for name, method in methods.items():
                answer = method(query, k)
                both = judge.subtopic_recall(answer) + judge.alpha_ndcg(answer)
                points[name][at] += 100 * both / (2 * len(DEPTHS))
    return [
        {"method": name, "points": float(own.mean()), "gain": estimate(own - points[PLAIN])}
        for name, own in points.items()
    ]
