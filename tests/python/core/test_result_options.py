"""`keep_nearest`, `max_distance` and `stands_for`, on every source and against brute force."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from selection_oracle import distances
from test_rule_combinations import FEATURES, REFUSE_IP, SOURCES, random_case

import unalike as ua

OBJECTIVES = [ua.MMR(0.4), ua.Spread(candidates=20), ua.Auto(), ua.Cover(), ua.DPP(0.3)]


@pytest.fixture(scope="module")
def cases():
    choices = itertools.product([False, True], repeat=len(FEATURES))
    subsets = [list(itertools.compress(FEATURES, choice)) for choice in choices]
    return [random_case(features, 1000 + seed) for seed, features in enumerate(subsets)]


@pytest.fixture(params=SOURCES)
def searches(request, cases):
    """Each case, with a function that searches under its hard rules and any further one."""

    def bound(problem, options):
        search = SOURCES[request.param](problem)
        return lambda *further, **more: search(
            diversity=[*problem.rules, *further], budget=math.inf, **options, **more
        )

    return [
        (problem, bound(problem, options))
        for problem, options in cases
        if not (problem.metric == "ip" and request.param.startswith(REFUSE_IP))
    ]


def test_keep_nearest_gives_the_best_set_that_holds_the_nearest_item(searches):
    changed = 0
    for number, (problem, search) in enumerate(searches):
        result = search(keep_nearest=True)
        allowed = [row for row in problem.free if problem.fits(row, [])]
        assert bool(allowed) == bool(len(result))
        if not allowed:
            continue
        nearest = int(result.ids[0])
        assert problem.costs[nearest] == pytest.approx(problem.costs[allowed].min(), abs=1e-9)
        size, total = replace(
            problem, k=problem.k - 1, shown=[*problem.shown, nearest]
        ).brute_force()
        problem.check_best(result, (size + 1, total + problem.costs[nearest]))
        changed += nearest not in search().ids

        soft = search(OBJECTIVES[number % len(OBJECTIVES)], keep_nearest=True)
        problem.check_valid(soft)
        assert soft.ids[0] == nearest
    assert changed > 0


def test_max_distance_gives_the_best_set_within_it(searches):
    for number, (problem, search) in enumerate(searches):
        limit = np.sort(problem.costs)[len(problem.costs) // 2] + 1e-4
        far = set(np.flatnonzero(problem.costs > limit).tolist())
        within = replace(problem, barred=problem.barred | far)
        within.check_best(search(max_distance=limit), within.brute_force())
        within.check_valid(search(OBJECTIVES[number % len(OBJECTIVES)], max_distance=limit))


def blocks(problem, chosen, result, row):
    """Whether `result`, one of the chosen, keeps the row out."""
    used = Counter(group for other in [*problem.shown, *chosen] for group in problem.groups[other])
    shared = problem.groups[result] & problem.groups[row]
    return problem.conflicts[result, row] or any(used[g] >= g[0].at_most for g in shared)


def test_each_item_passed_over_stands_under_a_result_that_blocks_it(searches):
    listed = 0
    for number, (problem, search) in enumerate(searches):
        further = [OBJECTIVES[number // 2 % len(OBJECTIVES)]] * (number % 2)
        keep = {"keep_nearest": number % 3 == 0}
        result = search(*further, stands_for=100, **keep)
        chosen = result.ids.tolist()
        assert chosen == search(*further, **keep).ids.tolist()
        for item, others in zip(chosen, result.stands_for, strict=True):
            assert all(blocks(problem, chosen, item, row) for row in others)
            assert np.all(np.diff(problem.costs[others]) > -1e-9)
        everyone = [row for others in result.stands_for for row in others]
        blocked = [
            row
            for row in problem.free
            if row not in chosen and any(blocks(problem, chosen, item, row) for item in chosen)
        ]
        assert sorted(everyone) == blocked
        listed += len(everyone)
        assert all(len(others) <= 1 for others in search(*further, stands_for=1).stands_for)
    assert listed > 50


@pytest.mark.parametrize("rule", [ua.Apart(min_distance=1), ua.PerGroup("clump")], ids=repr)
def test_results_stand_for_their_whole_clumps_the_last_one_too(rng, rule):
    clump = np.repeat(np.arange(200), 13)
    vectors = 10 * rng.normal(size=(200, 16))[clump] + 0.01 * rng.normal(size=(2600, 16))
    names = [f"item {row}" for row in range(2600)]
    index = ua.Index.build(vectors, "l2", ids=names, attributes={"clump": clump})
    query = 10 * rng.normal(size=16)
    order = np.argsort(distances("l2", [query], np.float32(vectors))[0])
    for most in (5, 50):
        result = index.search(query, 10, diversity=rule, stands_for=most, exact=True)
        for item, others in zip(result.ids, result.stands_for, strict=True):
            own = [names[row] for row in order if clump[row] == clump[names.index(item)]]
            assert [item, *others] == own[: most + 1]
    assert index.search(query, 10, diversity=rule).stands_for is None
    assert [len(ids) for ids in index.search(query, 3, stands_for=5).stands_for] == [0, 0, 0]


@pytest.mark.parametrize("seed", range(30))
def test_keep_nearest_gives_the_widest_spread_that_holds_the_nearest_item(seed):
    rng = np.random.default_rng(seed)
    vectors, query = np.float32(rng.normal(size=(30, 3))), np.float32(rng.normal(size=3))
    nearest, *pool = np.argsort(distances("l2", [query], vectors)[0])[:10]
    pairs = distances("l2", vectors, vectors)

    def spread(rows):
        return min(pairs[pair] for pair in itertools.combinations(rows, 2))

    result = ua.Index.build(vectors, "l2").search(
        query, 4, diversity=ua.Spread(candidates=10), keep_nearest=True, budget=math.inf
    )
    assert (result.ids[0], result.status) == (nearest, "optimal")
    widest = max(spread([nearest, *rest]) for rest in itertools.combinations(pool, 3))
    assert spread(result.ids) == pytest.approx(widest, rel=1e-5)


@pytest.mark.parametrize("metric", ["l2", "cosine", "ip"])
def test_a_range_query_admits_its_own_bound_and_reads_little_beyond_it(rng, metric):
    index = ua.Index.build(rng.normal(size=(5000, 8)), metric)
    query = rng.normal(size=8)
    plain = index.search(query, 700, exact=True)
    for count in (1, 30, 700):
        result = index.search(query, 10**6, max_distance=plain.distances[count - 1], exact=True)
        assert result.ids.tolist() == plain.ids[:count].tolist()
        assert result.reason == "exhausted"
        assert result.stats.candidates <= 256 + 2 * count


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"max_distance": math.nan}, ValueError),
        ({"max_distance": -1}, ValueError),
        ({"max_distance": "far"}, TypeError),
        ({"stands_for": -1}, ValueError),
        ({"stands_for": True}, TypeError),
        ({"keep_nearest": "yes"}, TypeError),
    ],
)
def test_a_bad_value_is_refused_by_name(options, error):
    with pytest.raises(error, match=next(iter(options))):
        ua.Index.build(np.eye(3)).search([1, 0, 0], **options)
