"""Spread against brute force."""

import itertools
import math

import numpy as np
import pytest
from selection_oracle import METRICS, Problem, distances, random_limit, random_vectors

import unalike as ua


def spread_of(pairs, rows, shown=()):
    couples = [*itertools.combinations(rows, 2), *itertools.product(rows, shown)]
    return min((pairs[couple] for couple in couples), default=math.inf)


def widest(problem, pool, pairs):
    """The best set's (size, spread)."""
    for size in range(min(problem.k, len(pool)), 0, -1):
        spreads = [
            spread_of(pairs, rows, problem.shown)
            for rows in itertools.combinations(pool, size)
            if all(problem.fits(row, rows[:place]) for place, row in enumerate(rows))
        ]
        if spreads:
            return size, max(spreads)
    return 0, math.inf


def random_problem(seed):
    rng = np.random.default_rng(seed)
    metric, count = METRICS[seed % 3], int(rng.integers(4, 13))
    query, *vectors = random_vectors(rng, count + 1, int(rng.integers(2, 5)))
    attributes = {
        "tags": [rng.choice(list("abcde"), rng.integers(1, 3)).tolist() for _ in vectors],
        "place": rng.normal(size=(count, 2)).tolist(),
    }
    rules = [
        ua.Apart(**random_limit(rng, metric, np.array(vectors), 0.3)),
        ua.Apart(min_distance=0.8, on="place"),
        ua.PerGroup("tags", int(rng.integers(1, 3))),
    ]
    rules = [rule for rule in rules if rng.random() < 0.3]
    shown = rng.choice(count, rng.choice([0, 0, 1, 2]), replace=False).tolist()
    return Problem(metric, vectors, query, int(rng.integers(1, 6)), rules, attributes, shown)


def select(problem, rule, **options):
    return ua.diversify(
        problem.query,
        problem.vectors,
        problem.k,
        metric=problem.metric,
        attributes=problem.attributes,
        diversity=[*problem.rules, rule],
        shown=problem.shown,
        **options,
    )


@pytest.mark.parametrize("within_radius", [False, True])
def test_the_set_is_the_widest_and_a_small_budget_claims_no_more(within_radius):
    for seed in range(300):
        problem = random_problem(seed)
        radius = np.quantile(problem.costs, 0.8) + 1e-3 if within_radius else None
        pool = [row for row in problem.free if radius is None or problem.costs[row] <= radius]
        pairs = distances(problem.metric, problem.vectors, problem.vectors)
        size, best = widest(problem, pool, pairs)
        for budget in (math.inf, seed % 40):
            result = select(problem, ua.Spread(radius=radius), budget=budget)
            problem.check_valid(result)
            assert set(result.ids) <= set(pool), seed
            proven = result.status == "optimal" or result.reason == "exhausted"
            assert proven or budget != math.inf, seed
            assert len(result) == size or not proven, seed
            if budget == math.inf or result.status == "optimal":
                found = spread_of(pairs, result.ids, problem.shown)
                assert found == pytest.approx(best, abs=1e-4), seed
            assert result.gap == (0 if result.status == "optimal" else None)


def test_evenly_spaced_points_are_found_on_a_line():
    line = np.random.default_rng(0).permutation(np.arange(-50.0, 51))[:, None]
    result = ua.diversify([0.1], line, 6, metric="l2", diversity=ua.Spread(), budget=math.inf)
    assert result.status == "optimal"
    # The nearest member comes first, and then each time the farthest from those before it.
    assert line[result.ids[:3], 0].tolist() == [10, -50, 50]
    assert sorted(line[result.ids, 0]) == [-50, -30, -10, 10, 30, 50]


def test_more_budget_widens_the_farthest_first_set():
    query, *vectors = np.random.default_rng(0).normal(size=(601, 8))
    pairs = distances("l2", vectors, vectors)
    results = [
        ua.diversify(query, vectors, 20, metric="l2", diversity=ua.Spread(), budget=budget)
        for budget in (0, 20_000)
    ]
    assert [result.status for result in results] == ["feasible", "feasible"]
    assert spread_of(pairs, results[1].ids) > 1.03 * spread_of(pairs, results[0].ids)


def test_a_pool_cut_by_max_candidates_is_not_called_optimal():
    index = ua.Index.build(np.arange(100.0)[:, None], "l2")
    for rule in (ua.Spread(radius=50), ua.Spread(candidates=51)):
        whole, cut = (index.search([0], 2, diversity=rule, max_candidates=n) for n in (None, 10))
        assert (whole.ids.tolist(), whole.status) == ([0, 50], "optimal")
        assert (cut.ids.tolist(), cut.status) == ([0, 9], "feasible")


def test_a_radius_must_be_a_possible_distance():
    with pytest.raises(ValueError, match="radius"):
        ua.diversify([1], [[2]], metric="l2", diversity=ua.Spread(radius=-1))
    assert len(ua.diversify([1], [[3], [1]], metric="ip", diversity=ua.Spread(radius=-1))) == 1


def test_a_short_answer_tells_the_greedy_method_from_a_spent_budget():
    line = [[0.0], [1.0], [-1.0]]  # the nearest item blocks both of the others
    reasons = {}
    for method, budget in (("greedy", None), ("optimal", 0), ("optimal", math.inf)):
        rules = [ua.Spread(), ua.Apart(min_distance=1.5, method=method)]
        result = ua.diversify([0.1], line, 3, metric="l2", diversity=rules, budget=budget)
        reasons[result.reason] = len(result)
    assert reasons == {"heuristic": 1, "budget": 1, "exhausted": 2}
