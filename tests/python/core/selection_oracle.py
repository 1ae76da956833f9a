"""The selection problem stated afresh in float64, and solved without the engine."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy import optimize, sparse

import unalike as ua

METRICS = ["l2", "cosine", "ip"]


def distances(metric, rows, columns):
    """Every distance between two lists of vectors."""
    a, b = np.asarray(rows, np.float64), np.asarray(columns, np.float64)
    if metric == "l2":
        return np.linalg.norm(a[:, None] - b[None], axis=2)
    if metric == "cosine":
        a, b = (x / np.linalg.norm(x, axis=1, keepdims=True) for x in (a, b))
    if metric == "haversine":  # by the chord, on a sphere of the earth's mean radius
        return 2 * 6_371_009 * np.arcsin(distances("l2", _on_sphere(a), _on_sphere(b)) / 2)
    return 1 - a @ b.T


def _on_sphere(places):
    lat, lon = np.radians(places).T
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)


def random_vectors(rng, count, dim):
    """Clumps with exact duplicates, or a small grid full of ties. None is zero."""
    if rng.random() < 0.5:
        vectors = rng.integers(-2, 3, (count, dim)).astype(np.float32)
        vectors[~vectors.any(axis=1), 0] = 1
        return vectors
    centres = rng.normal(size=(3, dim))
    vectors = centres[rng.integers(3, size=count)] + 0.5 * rng.normal(size=(count, dim))
    vectors[rng.integers(count, size=count // 5)] = vectors[rng.integers(count)]
    return vectors.astype(np.float32)


def random_limit(rng, metric, vectors, share=None):
    """Arguments for Apart under which about `share` of the pairs conflict.

    The limit lies exactly on some pairs where arithmetic is exact, and well clear of all otherwise.
    """
    pairs = distances(metric, vectors, vectors)
    limit = np.quantile(pairs, rng.uniform(0.1, 0.8) if share is None else share)
    if metric in ("l2", "ip") and np.array_equal(vectors, np.round(vectors)):
        limit = np.round(limit)
    else:
        step = 1e-4 * pairs.max() if metric == "haversine" else 1e-9
        while np.abs(pairs - limit).min() < step:
            limit += 3 * step
    if metric == "ip" or (metric == "cosine" and rng.random() < 0.5 and limit < 2):
        return {"max_similarity": float(1 - limit)}
    return {"min_distance": float(limit)}


@dataclass
class Problem:
    """Items are known by their rows."""

    metric: str
    vectors: np.ndarray
    query: np.ndarray
    k: int
    rules: list
    attributes: dict = field(default_factory=dict)
    shown: list = field(default_factory=list)
    barred: set = field(default_factory=set)  # excluded, or failing the filter

    def __post_init__(self):
        count = len(self.vectors)
        self.costs = distances(self.metric, [self.query], self.vectors)[0]
        self.conflicts = np.zeros((count, count), bool)
        self.crowds = []  # of (neighbours, at_most)
        self.groups = [set() for _ in range(count)]  # of (rule, value)
        for rule in self.rules:
            if isinstance(rule, ua.Apart):
                self._add_conflicts(rule)
            elif isinstance(rule, ua.PerGroup):
                for groups, value in zip(self.groups, self.attributes[rule.attribute], strict=True):
                    values = value if isinstance(value, list) else [value]
                    groups.update((rule, each) for each in values if each is not None)
        self.free = [r for r in range(count) if r not in self.barred and r not in self.shown]
        self.tolerance = 2e-5 * (1 + np.abs(self.costs).max()) * min(self.k, count)

    def _add_conflicts(self, rule):
        points = list(self.vectors) if rule.on is None else self.attributes[rule.on]
        rows = [row for row, point in enumerate(points) if point is not None]
        if rows:
            metric = self.metric if rule.on is None else rule.metric or "l2"
            present = [points[row] for row in rows]
            limit = 1 - rule.max_similarity if rule.min_distance is None else rule.min_distance
            near = np.zeros_like(self.conflicts)
            near[np.ix_(rows, rows)] = distances(metric, present, present) < limit
            np.fill_diagonal(near, False)
            if rule.at_most == 1:
                self.conflicts |= near
            else:
                self.crowds.append((near, rule.at_most))

    def fits(self, row, chosen):
        taken = [*self.shown, *chosen]
        if any(self.conflicts[row, other] for other in taken):
            return False
        for near, at_most in self.crowds:  # shown items may already be too crowded themselves
            crowd = [row, *(other for other in taken if near[row, other])]
            if near[np.ix_(crowd, [row, *taken])].sum(axis=1).max() >= at_most:
                return False
        used = Counter(group for other in taken for group in self.groups[other])
        return all(used[group] < group[0].at_most for group in self.groups[row])

    def greedy(self):
        chosen = []
        for row in sorted(self.free, key=self.costs.__getitem__):
            if len(chosen) < self.k and self.fits(row, chosen):
                chosen.append(row)
        return chosen

    def brute_force(self):
        """The best set's (size, sum), by trying every valid set."""

        def best(chosen, rest):
            found = (-len(chosen), self.costs[chosen].sum())
            if len(chosen) < self.k:
                rest = [row for row in rest if self.fits(row, chosen)]
                for place, row in enumerate(rest):
                    found = min(found, best([*chosen, row], rest[place + 1 :]))
            return found

        size, total = best([], self.free)
        return -size, total

    def integer_program(self):
        """The best set's (size, sum), by HiGHS. A set of k items must exist."""
        assert not self.shown and not self.barred
        count = len(self.costs)
        limited = [(pair, 1) for pair in np.argwhere(np.triu(self.conflicts))]
        for group in set().union(*self.groups):
            limited.append(([r for r in range(count) if group in self.groups[r]], group[0].at_most))
        matrix = sparse.lil_array((len(limited), count))
        for number, (members, _) in enumerate(limited):
            matrix[number, members] = 1
        # A chosen item has fewer than at_most chosen neighbours; another has up to k.
        crowds = [
            optimize.LinearConstraint(near + (self.k - most + 1) * np.eye(count), ub=self.k)
            for near, most in self.crowds
        ]
        solution = optimize.milp(
            self.costs,
            constraints=[
                *crowds,
                optimize.LinearConstraint(matrix.tocsr(), ub=[most for _, most in limited]),
                optimize.LinearConstraint(np.ones(count), self.k, self.k),
            ],
            integrality=np.ones(count),
            bounds=(0, 1),
            options={"mip_rel_gap": 0},
        )
        assert solution.success
        return self.k, solution.fun

    def check_valid(self, result):
        """The rules hold and the figures are true. Returns the sum of distances."""
        rows = [int(row) for row in result.ids]
        assert len(set(rows)) == len(rows) <= self.k
        assert set(rows) <= set(self.free)
        assert all(self.fits(row, rows[:place]) for place, row in enumerate(rows))
        assert np.abs(result.distances - self.costs[rows]).sum() <= self.tolerance
        short = len(rows) < self.k
        assert (result.status == "short") == short == (result.reason is not None)
        assert not (short and result.gap is not None)
        return self.costs[rows].sum()

    def check_claims(self, result, best):
        """Whatever an answer from an exact stream claims is true."""
        total, (best_size, best_total) = self.check_valid(result), best
        if result.status == "optimal":
            assert total == pytest.approx(best_total, abs=self.tolerance)
            assert result.gap == 0
        if result.reason == "exhausted":
            assert best_size < self.k
        if result.gap is not None:
            assert result.gap >= 0
            assert total - result.gap <= best_total + self.tolerance
        return total

    def check_best(self, result, best):
        total = self.check_claims(result, best)
        assert (len(result), total) == (best[0], pytest.approx(best[1], abs=self.tolerance))
        assert result.status == "optimal" or result.reason == "exhausted"
        assert np.all(np.diff(result.distances) >= 0)
