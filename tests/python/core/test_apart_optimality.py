"""Apart against brute force and against an integer-programming solver."""

import math
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from selection_oracle import METRICS, Problem, distances, random_limit, random_vectors

import unalike as ua


@contextmanager
def case(seed):
    try:
        yield
    except AssertionError as error:
        raise AssertionError(f"case {seed}: {error}") from error


def small_problem(metric, seed):
    rng = np.random.default_rng(seed)
    vectors = random_vectors(rng, int(rng.integers(2, 15)), int(rng.integers(2, 6)))
    query, vectors = vectors[0], vectors[1:]
    rule = ua.Apart(**random_limit(rng, metric, vectors))
    return Problem(metric, vectors, query, int(rng.integers(1, 6)), [rule])


def clumped_problem(metric, seed, count, k):
    rng = np.random.default_rng(seed)
    centres = rng.normal(size=(12, 8))
    vectors = centres[rng.integers(12, size=count + 1)] + 0.5 * rng.normal(size=(count + 1, 8))
    query, vectors = vectors[0].astype(np.float32), vectors[1:].astype(np.float32)
    rule = ua.Apart(**random_limit(rng, metric, vectors, share=0.04))
    return Problem(metric, vectors, query, k, [rule])


def searcher(problem):
    index = ua.Index.build(problem.vectors, problem.metric, threads=1)

    def search(rules=problem.rules, **options):
        return index.search(problem.query, problem.k, diversity=rules, exact=True, **options)

    return search


@pytest.mark.parametrize("metric", METRICS)
def test_small_cases_match_brute_force_and_no_budget_makes_a_false_claim(metric):
    for seed in range(1000):
        problem = small_problem(metric, seed)
        search, best = searcher(problem), problem.brute_force()
        with case(seed):
            proven = search(budget=math.inf)
            assert proven.exact
            problem.check_best(proven, best)

            greedy = search(replace(problem.rules[0], method="greedy"))
            greedy_total = problem.check_claims(greedy, best)
            limited = search(budget=[0, 1, 3, 10, 30][seed % 5])
            total = problem.check_claims(limited, best)
            assert (-len(limited), total) <= (-len(greedy), greedy_total + problem.tolerance)

            problem.check_claims(search(max_candidates=1 + seed % 7), best)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("seed", range(3))
def test_pools_of_hundreds_match_highs_under_every_budget(metric, seed):
    problem = clumped_problem(metric, seed, count=300, k=10)
    search, best = searcher(problem), problem.integer_program()
    problem.check_best(search(budget=math.inf), best)
    for budget in (0, 10, 300, 3_000, 30_000, None):
        problem.check_claims(search(budget=budget), best)


@pytest.mark.parametrize("metric", METRICS)
def test_apart_with_overlapping_caps_matches_highs(metric):
    problem = clumped_problem(metric, 7, count=200, k=8)
    rng = np.random.default_rng(7)
    attributes = {
        "seller": rng.integers(9, size=200).tolist(),
        "tags": [[f"t{tag}" for tag in rng.choice(12, 2, replace=False)] for _ in range(200)],
    }
    rules = [*problem.rules, ua.PerGroup("seller"), ua.PerGroup("tags", at_most=2)]
    problem = replace(problem, rules=rules, attributes=attributes)
    index = ua.Index.build(problem.vectors, metric, attributes=attributes)
    result = index.search(problem.query, 8, diversity=rules, exact=True, budget=math.inf)
    problem.check_best(result, problem.integer_program())


@pytest.mark.parametrize("metric", METRICS)
def test_greedy_takes_the_nearest_item_that_fits(metric):
    for seed in range(10):
        problem = clumped_problem(metric, seed, count=200, k=10)
        result = searcher(problem)(replace(problem.rules[0], method="greedy"))
        assert result.ids.tolist() == problem.greedy()


@pytest.mark.parametrize("metric", ["l2", "cosine"])
@pytest.mark.parametrize("seed", range(3))
def test_a_clump_of_thousands_gives_a_valid_set_that_beats_greedy(metric, seed):
    rng = np.random.default_rng(seed)
    vectors = (10 + rng.normal(size=(4001, 16))).astype(np.float32)
    limit = {"l2": 6.0, "cosine": 0.0105}[metric]
    problem = Problem(metric, vectors[1:], vectors[0], 10, [ua.Apart(min_distance=limit)])
    search = searcher(problem)
    greedy = search(replace(problem.rules[0], method="greedy"))
    assert greedy.stats.candidates > 500
    thorough = search(budget=3e6)
    given = ua.diversify(problem.query, problem.vectors, metric=metric, diversity=problem.rules)
    for result in (search(), given):
        total = problem.check_valid(result)
        assert len(result) == 10
        assert total < 0.99 * problem.check_valid(greedy)
        assert total - result.gap <= problem.check_valid(thorough) + problem.tolerance


@pytest.mark.parametrize("metric", ["l2", "cosine"])
def test_the_bound_from_geometry_is_met_by_a_simplex_and_never_passes_the_best(metric):
    # A clump at the centre of a regular simplex, whose corners are the best set.
    corners = np.eye(6, 7) - np.eye(6, 7).mean(axis=0)
    centre = np.eye(7)[6] * 10
    clump = np.random.default_rng(0).normal(size=(300, 7)) * 0.01
    vectors = (centre + np.concatenate([corners, clump, 3 * corners])).astype(np.float32)
    rule = ua.Apart(min_distance=0.999 * distances(metric, vectors[:1], vectors[1:2]).item())
    problem = Problem(metric, vectors, centre, 6, [rule])
    result, best = searcher(problem)(budget=0), problem.costs[:6].sum()
    assert result.status == "feasible"
    assert 0.99 * best < problem.check_valid(result) - result.gap <= best


@pytest.mark.parametrize("metric", METRICS)
def test_in_a_clump_the_bound_rises_with_the_budget_and_stays_true(metric):
    rng = np.random.default_rng(0)
    vectors = (1 + rng.normal(size=(61, 10))).astype(np.float32)
    rule = ua.Apart(**random_limit(rng, metric, vectors[1:], share=0.7))
    problem = Problem(metric, vectors[1:], vectors[0], 4, [rule])
    search, best = searcher(problem), problem.brute_force()
    problem.check_best(search(budget=math.inf), best)
    results = [search(budget=budget) for budget in range(0, 4_000, 50)]
    bounds = [problem.check_claims(result, best) - (result.gap or 0) for result in results]
    assert len({round(bound, 4) for bound in bounds}) > 3
