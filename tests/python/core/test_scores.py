"""Relevance that comes from an outside ranker."""

import itertools
import math
import pickle

import numpy as np
import pytest
from selection_oracle import METRICS, Problem, distances
from test_result_options import OBJECTIVES
from test_rule_combinations import FEATURES, random_case

import unalike as ua


def on_list(problem, scores, query=None):
    return lambda **options: ua.diversify(
        query,
        problem.vectors,
        problem.k,
        scores=scores,
        metric=problem.metric,
        attributes=problem.attributes,
        **options,
    )


def on_index(problem, scores):
    index = ua.Index.build(problem.vectors, problem.metric, attributes=problem.attributes)
    ids = np.arange(len(scores))[::-1]
    return lambda **options: index.rerank(ids, scores[ids], problem.k, **options)


@pytest.mark.parametrize("source", [on_list, on_index])
def test_hard_rules_give_the_greatest_sum_of_scores(source):
    choices = itertools.product([False, True], repeat=len(FEATURES))
    subsets = [list(itertools.compress(FEATURES, choice)) for choice in choices]
    for seed, features in enumerate(subsets * 3):
        problem, options = random_case(features, seed)
        rng, count = np.random.default_rng(seed), len(problem.vectors)
        scale = [1, 1e-30, 1e200, 0.1][seed % 4]
        steps = rng.integers(-3, 3, count) if seed % 5 == 0 else rng.normal(size=count)
        scores = scale * (steps + [0, -50, 1000][seed // 4 % 3])
        problem.costs = -scores
        size, least = problem.brute_force()
        search = source(problem, scores)
        for budget in (seed % 4, math.inf):
            result = search(diversity=problem.rules, budget=budget, **options)
            rows = result.ids.tolist()
            assert all(problem.fits(row, rows[:place]) for place, row in enumerate(rows))
            assert len(set(rows) & set(problem.free)) == len(rows)
            assert result.scores.tolist() == sorted(scores[rows], reverse=True)
            assert np.isnan(result.distances).all()
            if result.gap is not None:
                assert result.scores.sum() + result.gap >= -least - 1e-9 * scale
            if result.reason == "exhausted":
                assert size < problem.k
        assert (len(rows), result.scores.sum()) == (size, pytest.approx(-least, abs=1e-9 * scale))
        assert result.status == "optimal" or result.reason == "exhausted"


def test_a_large_list_matches_integer_programming(rng):
    vectors, scores = np.float32(rng.normal(size=(150, 4))), rng.normal(size=150) - 5
    problem = Problem("l2", vectors, vectors[0], 10, [ua.Apart(min_distance=2.3)])
    problem.costs = -scores
    best = -problem.integer_program()[1]
    search = on_list(problem, scores)
    assert search(diversity=problem.rules, budget=math.inf).scores.sum() == pytest.approx(best)
    rough = search(diversity=problem.rules, budget=1)
    assert rough.scores.sum() < best <= rough.scores.sum() + rough.gap + 1e-9


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("rule", OBJECTIVES, ids=repr)
def test_no_objective_depends_on_the_scale_of_scores_or_vectors(rng, metric, rule):
    vectors, scores = np.float32(rng.normal(size=(60, 8))), rng.normal(size=60)

    def ids(vectors, scores):
        return ua.diversify(None, vectors, 8, scores=scores, metric=metric, diversity=rule).ids

    expected = ids(vectors, scores)
    assert expected.tolist() != np.argsort(-scores)[:8].tolist()
    assert ids(vectors, 1e6 * scores - 3e7).tolist() == expected.tolist()
    assert ids(vectors / 1024, 1e-9 * scores).tolist() == expected.tolist()


def test_mmr_weighs_scores_from_0_to_1_against_the_cosine(rng):
    vectors, scores = np.float32(rng.normal(size=(80, 6))), 20 * rng.normal(size=80)
    relevance = (scores - scores.min()) / np.ptp(scores)
    similarity = 1 - distances("cosine", vectors, vectors)
    chosen = [int(scores.argmax())]
    while len(chosen) < 10:
        gains = 0.6 * relevance - 0.4 * similarity[:, chosen].max(axis=1)
        gains[chosen] = -np.inf
        chosen.append(int(gains.argmax()))
    result = ua.diversify(None, vectors, scores=scores, diversity=ua.MMR(0.6))
    assert result.ids.tolist() == chosen
    assert result.scores.tolist() == scores[chosen].tolist()


def test_a_query_gives_distances_and_bounds_them(rng):
    vectors, query, scores = rng.normal(size=(40, 4)), rng.normal(size=4), rng.normal(size=40)
    far = distances("cosine", [query], vectors)[0]
    result = ua.diversify(query, vectors, 5, scores=scores, max_distance=0.8)
    assert result.ids.tolist() == [row for row in np.argsort(-scores) if far[row] <= 0.8][:5]
    assert result.distances == pytest.approx(far[result.ids], abs=1e-6)
    assert pickle.loads(pickle.dumps(result)).scores.tolist() == result.scores.tolist()
    assert ua.diversify(query, vectors, 5).scores is None


def test_the_best_scored_item_can_be_kept_and_stands_for_its_copies():
    search = {"scores": [3, 2.9, 2.8, 0], "metric": "l2", "diversity": ua.Apart(min_distance=1.5)}
    vectors = [[0], [-1], [1], [9]]
    assert ua.diversify(None, vectors, 2, **search).ids.tolist() == [1, 2]
    kept = ua.diversify(None, vectors, 2, keep_nearest=True, stands_for=5, **search)
    assert kept.ids.tolist() == [0, 3]
    assert kept.stands_for == [[1, 2], []]


def test_a_repeated_id_has_its_highest_score_and_padding_has_none():
    result = ua.diversify(None, np.eye(4), ids=[7, 8, 7, -1], scores=[1, 2, 3, -math.inf])
    assert (result.ids.tolist(), result.scores.tolist()) == ([7, 8], [3, 2])
    result = ua.Index.build(np.eye(2), ids=[7, -1]).rerank([7, -1, 7], [1, 2, 3])
    assert (result.ids.tolist(), result.scores.tolist()) == ([7, -1], [3, 2])
    assert len(ua.diversify(None, [], scores=[])) == 0


def test_scores_that_float32_cannot_tell_apart_keep_their_order(rng):
    scores = 1.7e15 + rng.permutation(50)
    result = ua.diversify(None, rng.normal(size=(50, 3)), 50, scores=scores)
    assert result.ids.tolist() == np.argsort(-scores).tolist()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"scores": [1, math.nan, 2]}, ValueError, "score 1 is NaN"),
        ({"scores": [1, 2, -math.inf]}, ValueError, "score 2 is infinite"),
        ({"scores": [1, 2]}, ValueError, "2 scores for 3 candidates"),
        ({"scores": [[1, 2], [3, 4], [5, 6]]}, ValueError, "one number for each"),
        ({"scores": ["a", "b", "c"]}, TypeError, "scores must hold real numbers"),
        ({"scores": [1, None, 2]}, TypeError, "scores"),
        ({"scores": np.ma.array([1, 2, 3], mask=[0, 1, 0])}, ValueError, "score 1 is NaN"),
        ({"scores": [1, 2, 3], "max_distance": 1}, ValueError, "max_distance needs a query"),
        ({"scores": [1, 2, 3], "diversity": ua.Spread(radius=1)}, ValueError, "not a radius"),
        ({}, TypeError, "a query or scores"),
    ],
)
def test_bad_scores_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        ua.diversify(None, np.eye(3), **options)


def test_rerank_refuses_an_unknown_id():
    with pytest.raises(KeyError, match="5"):
        ua.Index.build(np.eye(3)).rerank([0, 5], [1, 2])
