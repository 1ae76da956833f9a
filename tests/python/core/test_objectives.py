"""Auto, Cover and DPP: against plain references, and by what they promise."""

import itertools
import math

import numpy as np
import pytest
from objective_references import (
    auto_gains,
    cosines_about_the_mean,
    cover_gains,
    dpp_gains,
    points,
    relevance_of,
    standard,
)
from selection_oracle import METRICS, Problem, random_limit

import unalike as ua

RULES = [ua.Auto(), ua.Cover(), ua.DPP()]


def clumped(rng, count, dim=20, clumps=12, noise=0.6):
    centres = rng.normal(size=(clumps, dim))
    clump = rng.integers(clumps, size=count)
    return np.float32(centres[clump] + noise * rng.normal(size=(count, dim))), clump


def check_greedy(ids, pool, gains, fits=lambda row, chosen: True):
    """Each item had the greatest gain, up to rounding, of those that could join."""
    pool, ids = pool.tolist(), ids.tolist()
    for step, item in enumerate(ids):
        values = gains([pool.index(row) for row in ids[:step]])
        open_places = [
            place
            for place, row in enumerate(pool[: len(values)])
            if row not in ids[:step] and fits(row, ids[:step])
        ]
        assert pool.index(item) in open_places
        assert values[pool.index(item)] >= values[open_places].max() * (1 - 1e-3), step


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.parametrize(("kind", "reference"), [(ua.Cover, cover_gains), (ua.DPP, dpp_gains)])
def test_each_pick_has_the_greatest_gain_that_the_hard_rules_allow(kind, reference, seed):
    rng, metric = np.random.default_rng(seed), METRICS[seed % 3]
    vectors, clump = clumped(rng, 150, dim=int(rng.integers(17, 40)))
    query, relevance = np.float32(rng.normal(size=vectors.shape[1])), [0, 0.3, 0.6][seed // 6]
    hard = [ua.Apart(**random_limit(rng, metric, vectors, 0.01)), ua.PerGroup("clump", at_most=4)]
    hard, shown = hard * (seed % 2), [3, 4] * (seed % 5 < 2)
    problem = Problem(metric, vectors, query, 7, hard, {"clump": clump.tolist()}, shown)
    scores = relevance_of(metric, query, vectors)
    ranked = [row for row in np.argsort(-scores) if row not in shown and problem.fits(row, [])]
    pool = np.array(ranked[:61])

    index = ua.Index.build(vectors, metric, attributes={"clump": clump})
    rules = [*hard, kind(relevance, candidates=61)]
    result = index.search(query, 7, diversity=rules, shown=shown, exact=True)
    assert (len(result), result.status, result.gap) == (7, "feasible", None)
    gains = reference(vectors[pool], scores[pool], metric, relevance, vectors[shown])
    check_greedy(result.ids, pool, gains, problem.fits)


def test_cover_is_within_the_bound_of_the_best_set(rng):
    for _ in range(10):
        vectors, scores = clumped(rng, 14, clumps=5)[0], rng.normal(size=14)
        likeness = np.maximum(cosines_about_the_mean(points(vectors, "cosine")), 0)
        weights = np.exp(1.5 * standard(scores))
        worth = {
            rows: likeness[list(rows)].max(axis=0) @ weights
            for rows in itertools.combinations(range(14), 3)
        }
        ids = ua.diversify(None, vectors, 3, scores=scores, diversity=ua.Cover()).ids
        assert worth[tuple(sorted(ids))] >= (1 - 1 / math.e) * max(worth.values())


def test_cover_picks_alike_from_a_pool_too_large_to_store(rng):
    vectors, scores = clumped(rng, 4100, dim=8)[0], np.sort(rng.normal(size=4100))[::-1]
    result = ua.diversify(None, vectors, 3, scores=scores, diversity=ua.Cover(0.2))
    gains = cover_gains(vectors, scores, "cosine", 0.2, vectors[:0])
    check_greedy(result.ids, np.arange(4100), gains)


@pytest.mark.parametrize("seed", range(12))
def test_auto_follows_its_reference(seed):
    rng, metric, outside = np.random.default_rng(seed), METRICS[seed % 3], seed >= 9
    vectors = clumped(rng, [300, 60][seed % 2], dim=40, noise=1)[0]
    query = np.float32(rng.normal(size=40) + seed % 4 * vectors[0])  # from broad to specific
    scores = rng.exponential(size=len(vectors)) if outside else relevance_of(metric, query, vectors)
    pool = np.argsort(-scores)[:200]
    given = {"scores": scores} if outside else {}
    result = ua.diversify(query, vectors, metric=metric, diversity=ua.Auto(), **given)
    assert len(result) == 10
    check_greedy(result.ids, pool, auto_gains(vectors[pool], scores[pool], metric, outside))


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("copies", [3, 40, 500])
@pytest.mark.parametrize("noise", [0, 1e-3])
def test_auto_returns_no_two_copies_while_another_item_is_to_be_had(rng, metric, copies, noise):
    originals = rng.normal(size=(14, 24))
    vectors = np.repeat(originals, copies, axis=0) + noise * rng.normal(size=(14 * copies, 24))
    index = ua.Index.build(vectors, metric)
    for query in (originals[0], rng.normal(size=24)):
        first = index.search(query, 10, diversity=ua.Auto(), exact=True)
        assert first.ids[0] == index.search(query, 1, exact=True).ids[0]
        assert len({*first.ids // copies}) == 10
        assert len({*index.search(query, 10, diversity=ua.Auto()).ids // copies}) == 10
        second = index.search(query, 10, diversity=ua.Auto(), shown=first.ids)
        assert len(second) == 10
        assert len({*first.ids // copies, *second.ids[:4] // copies}) == 14


@pytest.mark.parametrize("metric", METRICS)
def test_auto_spreads_a_query_with_several_topics(rng, metric):
    topics = np.linalg.qr(rng.normal(size=(64, 5)))[0].T
    topic = rng.integers(5, size=150)
    vectors = points(topics[topic] + 0.06 * rng.normal(size=(150, 64)), "cosine")
    query = np.array([1.25, 1.1, 1.05, 1, 1]) @ topics / 2.4
    plain = ua.diversify(query, vectors, metric=metric)
    spread = ua.diversify(query, vectors, metric=metric, diversity=ua.Auto())
    assert len({*topic[plain.ids[:5]]}) <= 3
    assert len({*topic[spread.ids[:5]]}) == 5


@pytest.mark.parametrize("metric", METRICS)
def test_auto_leaves_a_specific_question_alone(rng, metric):
    query = rng.normal(size=96)
    vectors = rng.normal(size=(1000, 96))
    vectors[:4] += 1.2 * query
    index = ua.Index.build(points(vectors, "cosine"), metric)
    assert {*index.search(query / 10, diversity=ua.Auto()).ids[:4]} == {0, 1, 2, 3}


@pytest.mark.parametrize("kind", [ua.Cover, ua.DPP])
def test_a_relevance_of_one_is_plain_search_and_others_are_refused(rng, kind):
    index, query = ua.Index.build(rng.normal(size=(100, 8))), rng.normal(size=8)
    for relevance in (1, 1 - 1e-9):
        assert list(index.search(query, diversity=kind(relevance)).ids) == [
            *index.search(query).ids
        ]
    short = index.search(query, diversity=kind(candidates=4))
    assert (len(short), short.reason) == (4, "budget")
    with pytest.raises(ValueError, match=f"{kind.__name__}'s relevance"):
        kind(1.5)
    with pytest.raises(ValueError, match=f"{kind.__name__} cannot be combined with Auto"):
        index.search(query, diversity=[kind(), ua.Auto()])


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_the_pool_grows_when_hard_rules_leave_too_few(rng, rule):
    vectors, group = np.sort(rng.normal(size=(3000, 2)), axis=0), np.arange(3000) // 400
    index = ua.Index.build(vectors, "l2", attributes={"group": group})
    for k, reason in ((8, None), (9, "heuristic")):
        result = index.search(vectors[0], k, diversity=[rule, ua.PerGroup("group")])
        assert (sorted(group[result.ids]), result.reason) == (list(range(8)), reason)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_degenerate_pools_give_whole_answers(rng, metric, rule):
    pools = [np.ones((30, 5)), rng.normal(size=(30, 1)), rng.normal(size=(30, 2))]
    pools += [scale * rng.normal(size=(30, 9)) for scale in (1e-12, 1e14)]
    if metric != "cosine":
        pools += [np.zeros((30, 3)), np.eye(30, 9)]
    for vectors, count, k in itertools.product(pools, (0, 1, 2, 30), (0, 1, 20, 10**12)):
        result = ua.diversify(vectors[0], vectors[:count], k, metric=metric, diversity=rule)
        assert len(set(result.ids)) == min(k, count)
        assert result.reason == ("exhausted" if count < k else None)
