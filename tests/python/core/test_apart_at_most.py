"""Apart with an at_most above 1, against brute force and an integer-programming solver."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from selection_oracle import METRICS, Problem, distances, random_limit, random_vectors

import unalike as ua


def small_problem(seed):
    """One or two crowd rules, the second on an attribute, and often some shown items."""
    rng = np.random.default_rng(seed)
    metric, count = METRICS[seed % 3], int(rng.integers(4, 13))
    vectors = random_vectors(rng, count + 1, int(rng.integers(2, 4)))
    query, vectors = vectors[0], vectors[1:]
    places = rng.integers(4, size=(count, 2)).astype(float)
    limit = random_limit(rng, metric, vectors, rng.uniform(0.3, 0.9))
    rules = [ua.Apart(**limit, at_most=int(rng.integers(2, 4)))]
    if seed % 4 == 0:
        rules.append(ua.Apart(min_distance=2, on="place", at_most=int(rng.integers(1, 4))))
    shown = rng.choice(count, rng.integers(4), replace=False).tolist() if seed % 2 else []
    k = int(rng.integers(2, 7))
    return Problem(metric, vectors, query, k, rules, {"place": places.tolist()}, shown)


def select(problem, rules=None, **options):
    return ua.diversify(
        problem.query,
        problem.vectors,
        problem.k,
        metric=problem.metric,
        attributes=problem.attributes,
        diversity=rules or problem.rules,
        shown=problem.shown,
        **options,
    )


def test_small_cases_match_brute_force_and_no_budget_makes_a_false_claim():
    improved = 0
    for seed in range(500):
        problem = small_problem(seed)
        best = problem.brute_force()
        greedy = select(problem, [replace(rule, method="greedy") for rule in problem.rules])
        proven = select(problem, budget=math.inf)
        problem.check_best(proven, best)
        problem.check_claims(select(problem, budget=[0, 30, 100, 300][seed % 4]), best)
        problem.check_claims(greedy, best)
        improved += set(proven.ids) != set(greedy.ids)
    assert improved > 20


@pytest.mark.parametrize(("seed", "limit", "k"), [(0, 0.7, 12), (4, 0.35, 60)])
def test_large_sets_match_highs_under_every_budget(seed, limit, k):
    rng = np.random.default_rng(seed)
    vectors = rng.normal(size=(141, 3)).astype(np.float32)
    rule = ua.Apart(min_distance=limit, at_most=2)
    problem = Problem("l2", vectors[1:], 0.1 * vectors[0], k, [rule])
    best = problem.integer_program()
    problem.check_best(select(problem, budget=math.inf), best)
    for budget in (0, 1_000, 10_000, 100_000):
        problem.check_claims(select(problem, budget=budget), best)
    assert select(problem, [replace(rule, method="greedy")]).ids.tolist() == problem.greedy()


def test_a_clump_matches_every_set_of_four():  # HiGHS is slow where nearly all pairs are close
    sets = np.array(list(itertools.combinations(range(70), 4)), np.uint8)
    for seed, at_most in [(1, 2), (2, 3), (3, 2)]:
        vectors = np.random.default_rng(seed).normal(size=(70, 3)).astype(np.float32)
        problem = Problem(
            "l2", vectors, np.zeros(3), 4, [ua.Apart(min_distance=2.5, at_most=at_most)]
        )
        near = problem.crowds[0][0][sets[:, :, None], sets[:, None]]
        valid = sets[near.sum(axis=2, dtype=np.uint8).max(axis=1) < at_most]
        best = 4, problem.costs[valid].sum(axis=1).min()
        problem.check_best(select(problem, budget=math.inf), best)
        for budget in (1_000, 10_000, 100_000):
            problem.check_claims(select(problem, budget=budget), best)


def test_a_large_answer_is_valid_and_beats_greedy():
    vectors = np.random.default_rng(0).normal(size=(1500, 4)).astype(np.float32)
    rule = ua.Apart(min_distance=0.8, at_most=3)
    problem = Problem("l2", vectors, np.zeros(4), 80, [rule])
    greedy = select(problem, [replace(rule, method="greedy")])
    assert greedy.ids.tolist() == problem.greedy()
    assert problem.check_valid(select(problem)) < problem.check_valid(greedy)


def test_spread_finds_the_widest_set_that_obeys():
    for seed in range(60):
        problem = replace(small_problem(3 * seed), shown=[], k=4)
        apart = distances("l2", problem.vectors, problem.vectors)

        def width(rows, apart=apart):
            return min(apart[pair] for pair in itertools.combinations(rows, 2))

        widths = [
            width(rows)
            for rows in itertools.combinations(problem.free, 4)
            if all(problem.fits(row, rows[:place]) for place, row in enumerate(rows))
        ]
        result = select(problem, [*problem.rules, ua.Spread()], budget=math.inf)
        problem.check_valid(result)
        assert (len(result) == 4) == bool(widths)
        assert not widths or width(result.ids) == pytest.approx(max(widths), abs=1e-5)


def test_an_item_stands_under_the_crowd_that_keeps_it_out():
    points = [[0], [0.1], [0.2], [5], [5.1], [5.2], [9]]
    rule = ua.Apart(min_distance=1, at_most=2)
    result = ua.diversify([0], points, 5, metric="l2", diversity=rule, stands_for=3)
    assert result.ids.tolist() == [0, 1, 3, 4, 6]
    assert [list(ids) for ids in result.stands_for] == [[2], [], [5], [], []]


def test_an_at_most_of_zero_is_refused():
    with pytest.raises(ValueError, match="at_most must be at least 1"):
        ua.diversify([0], [[1]], metric="l2", diversity=ua.Apart(min_distance=1, at_most=0))
