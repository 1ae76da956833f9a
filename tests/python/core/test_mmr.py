"""MMR against langchain-core and against its definition."""

import math

import numpy as np
import pytest
from selection_oracle import METRICS, Problem, distances, random_limit

import unalike as ua


def clumps(rng, count, dim):
    centres = rng.normal(size=(5, dim))
    vectors = centres[rng.integers(5, size=count)] + 0.4 * rng.normal(size=(count, dim))
    return vectors.astype(np.float32)


def by_definition(problem, relevance):
    pairs = distances(problem.metric, problem.vectors, problem.vectors)
    chosen = []
    while len(chosen) < problem.k:
        taken = [*problem.shown, *chosen]
        scores = -problem.costs
        if taken:
            scores = relevance * scores + (1 - relevance) * pairs[taken].min(axis=0)
        rows = (r for r in np.argsort(-scores) if r not in taken and problem.fits(r, chosen))
        if (best := next(rows, None)) is None:
            break
        chosen.append(best)
    return chosen


@pytest.mark.parametrize("relevance", [0, 0.25, 0.5, 0.9, 1])
def test_the_answer_is_langchain_s(relevance):
    utils = pytest.importorskip("langchain_core.vectorstores.utils")
    for seed in range(30):
        rng = np.random.default_rng(seed)
        query, *vectors = clumps(rng, int(rng.integers(2, 60)), 24)
        k = int(rng.integers(1, min(12, len(vectors) + 1)))
        vectors += vectors[:3]  # which copy is taken is left to rounding, so vectors are compared
        theirs = utils.maximal_marginal_relevance(
            query.astype(float), np.array(vectors, float), relevance, k
        )
        ours = ua.diversify(query, vectors, k, diversity=ua.MMR(relevance)).ids
        assert np.array_equal(np.array(vectors)[ours], np.array(vectors)[theirs]), seed


def test_a_tie_in_a_list_goes_to_the_lowest_position_though_it_is_farther():
    vectors = [(1, 0), (1, 3), (-2, 0)]  # both others are 3 from the first
    rule = ua.MMR(relevance=0)
    assert ua.diversify((0, 0), vectors, 2, metric="l2", diversity=rule).ids.tolist() == [0, 1]
    assert ua.Index.build(vectors, "l2").search((0, 0), 2, diversity=rule).ids.tolist() == [0, 2]


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("relevance", [0, 0.3, 0.5, 0.6, 0.8, 0.95, 1])
def test_unlimited_candidates_give_the_answer_over_all_items(metric, relevance):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        query, *vectors = clumps(rng, 300, 3 + seed % 3)
        vectors, groups = np.array(vectors), {"group": rng.integers(6, size=299).tolist()}
        apart = ua.Apart(**random_limit(rng, metric, vectors, 0.02))
        rules = [[], [apart], [ua.PerGroup("group", 2), apart]][seed % 3]
        shown = rng.choice(299, seed // 6 * 2, replace=False).tolist()
        problem = Problem(metric, vectors, query, 6, rules, groups, shown)
        index = ua.Index.build(vectors, metric, attributes=groups, graph=ua.Flat())
        result = index.search(
            query, 6, diversity=[*rules, ua.MMR(relevance, math.inf)], shown=shown
        )
        problem.check_valid(result)
        assert result.ids.tolist() == by_definition(problem, relevance), seed


@pytest.mark.parametrize("metric", ["l2", "cosine"])
@pytest.mark.parametrize("shown", [[], [0]])
def test_unlimited_candidates_stop_once_no_unseen_item_can_win(metric, shown):
    vectors = np.random.default_rng(0).normal(size=(5000, 4))
    index = ua.Index.build(vectors, metric, graph=ua.Flat())
    result = index.search(vectors[0] + 0.01, diversity=ua.MMR(0.8, math.inf), shown=shown)
    assert len(result) == 10
    assert result.stats.candidates < 200


def test_the_default_pool_is_the_nearest_four_k_and_a_whole_list():
    query, *vectors = clumps(np.random.default_rng(1), 200, 8)
    nearest = np.argsort(distances("cosine", [query], vectors)[0])
    index, rule = ua.Index.build(vectors, graph=ua.Flat()), ua.MMR(0.2)
    for k, pool in [(3, 20), (10, 40)]:
        rows = nearest[:pool]
        listed = ua.diversify(query, np.array(vectors)[rows], k, diversity=rule, ids=rows)
        assert index.search(query, k, diversity=rule).ids.tolist() == listed.ids.tolist()
    whole = ua.diversify(query, vectors, 10, diversity=rule)
    assert whole.ids.tolist() == by_definition(Problem("cosine", vectors, query, 10, []), 0.2)
    assert (whole.status, whole.gap) == ("feasible", None)


def test_pages_continue_one_long_answer():
    query, *vectors = clumps(np.random.default_rng(2), 100, 8)
    whole = ua.diversify(query, vectors, 12, diversity=ua.MMR()).ids
    rest = ua.diversify(query, vectors, 7, diversity=ua.MMR(), shown=whole[:5]).ids
    assert rest.tolist() == whole[5:].tolist()


@pytest.mark.parametrize("soft_rule", [ua.MMR, ua.Spread])
def test_the_pool_grows_only_for_hard_rules(soft_rule):
    line = np.arange(300.0)[:, None]
    index = ua.Index.build(line, "l2", attributes={"hundred": np.arange(300) // 100})
    few = index.search([0], 5, diversity=soft_rule(candidates=3))
    assert (sorted(few.ids), few.reason) == ([0, 1, 2], "budget")
    capped = index.search([0], 3, diversity=[soft_rule(candidates=3), ua.PerGroup("hundred")])
    assert sorted(capped.ids // 100) == [0, 1, 2]
    with pytest.raises(ValueError, match="at least 1"):
        index.search([0], diversity=soft_rule(candidates=0))


def test_a_short_answer_claims_no_more_than_is_known():
    trap, apart = [(1, 0), (0.9, 0.8), (0.9, -0.8)], ua.Apart(min_distance=1)
    result = ua.diversify((0, 0), trap, 2, metric="l2", diversity=[apart, ua.MMR()])
    assert (result.ids.tolist(), result.reason) == ([0], "heuristic")
    assert ua.diversify((0, 0), trap, 4, metric="l2", diversity=ua.MMR()).reason == "exhausted"
