"""tune_threshold's figures, recomputed from searches and from the paper's objective."""

import math

import numpy as np
import pytest
from selection_oracle import METRICS, distances

import unalike as ua

RNG = np.random.default_rng(0)
POINTS = RNG.normal(size=(150, 8))[RNG.integers(150, size=840)] + 0.3 * RNG.normal(size=(840, 8))
QUERIES, VECTORS = np.split(POINTS.astype(np.float32), [40])


def build(metric, **options):
    return ua.Index.build(VECTORS, metric, graph=ua.Flat(), **options)


def limit_of(rule):
    return 1 - rule.max_similarity if rule.min_distance is None else rule.min_distance


def closest_pair(metric, rows):
    return distances(metric, VECTORS[rows], VECTORS[rows])[np.triu_indices(len(rows), 1)].min()


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("drop", [1 / 3, 0.1, 0.6])
def test_a_wish_is_met_and_every_figure_is_true(metric, drop):
    index = build(metric)
    tuning = ua.tune_threshold(index, QUERIES, 6, drop=drop)
    assert tuning.chosen.dropped == pytest.approx(drop, abs=0.02)
    assert tuning.chosen in tuning.trials
    limits = [limit_of(trial.rule) for trial in tuning.trials]
    assert limits == sorted(set(limits))
    plain = index.search_batch(QUERIES, 6)
    assert tuning.plain_distance == pytest.approx(plain.distances.mean(), rel=1e-4)
    for trial, limit in zip(tuning.trials, limits, strict=True):
        answers = index.search_batch(QUERIES, 6, diversity=trial.rule)
        kept = [len(set(a) & set(b)) for a, b in zip(plain.ids, answers.ids, strict=True)]
        closest = np.mean([closest_pair(metric, rows) for rows in answers.ids])
        assert (trial.dropped, trial.distance, trial.closest_pair, trial.short) == pytest.approx(
            (1 - np.mean(kept) / 6, answers.distances.mean(), closest, 0), rel=1e-4
        )
        for pairs, forbidden in [(trial.inside, True), (trial.outside, False)]:
            for first, second, distance in pairs:
                true = closest_pair(metric, [first, second])
                assert (distance, true < limit) == (pytest.approx(true, abs=1e-4), forbidden)
    assert len(set(tuning.chosen.inside)) == len(set(tuning.chosen.outside)) == 3


@pytest.mark.parametrize("relevance", [0.5, 0.7, 1])
def test_the_learnt_threshold_beats_a_grid_on_the_paper_s_objective(relevance):
    costs, pairs = distances("l2", QUERIES, VECTORS), distances("l2", VECTORS, VECTORS)

    def objective(limit):
        total = 0
        for cost in costs:
            pool, chosen = np.argsort(cost)[:20], []
            for row in pool:
                if len(chosen) < 5 and pairs[row, chosen].min(initial=math.inf) >= limit:
                    chosen.append(row)
            chosen = [*chosen, *(row for row in pool if row not in chosen)][:5]
            closest = pairs[np.ix_(chosen, chosen)][np.triu_indices(5, 1)].min()
            total += relevance * np.mean(cost[chosen] ** 2) - (1 - relevance) * closest**2
        return total / len(costs)

    rule = ua.tune_threshold(build("l2"), QUERIES, 5, relevance=relevance, candidates=20).rule
    assert rule.method == "greedy"
    assert objective(rule.min_distance) <= min(map(objective, np.linspace(0, 3, 31))) + 1e-3


def test_live_items_serve_as_queries_and_threads_change_nothing():
    index = build("cosine", ids=[f"item {row}" for row in range(len(VECTORS))])
    index.remove([f"item {row}" for row in range(50)])
    one, two = (
        ua.tune_threshold(index, drop=0.3, sample=30, threads=threads) for threads in (1, 2)
    )
    assert one == two != ua.tune_threshold(index, drop=0.3, sample=30, seed=1)
    assert one.queries == 30
    assert all(first in index and second in index for first, second, _ in one.chosen.inside)


def test_an_item_is_left_out_of_its_own_answer():
    tuning = ua.tune_threshold(ua.Index.build([[0], [1], [3]], "l2"), k=2)
    assert (tuning.queries, tuning.plain_distance) == (3, pytest.approx(2))


@pytest.mark.parametrize("metric", METRICS)
def test_an_index_of_copies_still_gets_a_rule(metric):
    index = ua.Index.build(np.ones((30, 3)), metric)
    for wish in ({"drop": 0.8}, {"relevance": 0.5}):
        rule = ua.tune_threshold(index, **wish).rule
        assert len(index.search([1, 1, 1], diversity=rule)) == (1 if "drop" in wish else 10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 1}, "k from 2"),
        ({"k": 10**12}, "k from 2"),
        ({"drop": 1}, "drop"),
        ({"drop": 0.3, "relevance": 0.5}, "not both"),
        ({"relevance": 2}, "relevance"),
        ({"candidates": 50}, "only together with relevance"),
        ({"relevance": 0.5, "candidates": 3}, "candidates"),
        ({"sample": 0}, "sample"),
        ({"queries": []}, "sample"),
        ({"queries": [[1, 2]]}, "dimension"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        ua.tune_threshold(build("l2"), **arguments)


def test_only_an_index_with_items_can_be_tuned():
    with pytest.raises(TypeError, match=r"Index\.build"):
        ua.tune_threshold(VECTORS)
    with pytest.raises(ValueError, match="at least 3"):
        ua.tune_threshold(ua.Index(2))


def test_progress_may_cancel():
    with pytest.raises(ZeroDivisionError):
        ua.tune_threshold(build("l2"), progress=lambda stage, done, total: 1 / (done - 2))
