"""The compiled baselines against brute force: a weak or wrong baseline would flatter us."""

from itertools import combinations

import numpy as np
import pytest

from bench import baselines, quality
from bench.arrays import distances


@pytest.fixture(autouse=True, scope="module")
def cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("UNALIKE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


def problem(seed, size, metric, limit):
    random = np.random.default_rng(seed)
    base = random.standard_normal((size, 3), np.float32)
    costs = distances(random.standard_normal(3, np.float32), base, metric)
    order = np.argsort(costs)
    pairs = set(quality.conflicts(base, metric, limit))

    def allowed(ids):
        return not pairs.intersection(combinations(sorted(ids), 2))

    def fetch(count):
        return order[:count], costs[order[:count]].astype(np.float32)

    return baselines.ApartBaselines(base, metric, limit), costs, allowed, fetch


@pytest.mark.parametrize(("metric", "limit"), [("l2", 1.0), ("l2", 2.5), ("cosine", 0.4)])
def test_the_exact_baselines_find_the_best_set(metric, limit):
    for seed in range(40):
        selector, costs, allowed, fetch = problem(seed, 18, metric, limit)
        k = 1 + seed % 4
        sets = (ids for size in range(k + 1) for ids in combinations(range(18), size))
        best = min(filter(allowed, sets), key=lambda ids: (-len(ids), costs[list(ids)].sum()))
        assert set(selector.div_a_star(fetch, k)[0]) == set(best)
        assert set(selector.degree_search(fetch, k)[0]) == set(best)


def test_greedy_keeps_each_item_that_fits():
    selector, _, allowed, fetch = problem(0, 100, "l2", 1.0)
    expected = []
    for item in fetch(100)[0]:
        if allowed([*expected, item]):
            expected.append(item)
    assert selector.greedy(fetch(100)[0], 5).tolist() == expected[:5]
    assert selector.greedy(fetch(100)[0], 100).tolist() == expected


def test_spent_work_is_reported_and_leaves_the_greedy_set(monkeypatch):
    monkeypatch.setattr(baselines, "WORK_CAP", 0)
    selector, _, _, fetch = problem(0, 100, "l2", 1.0)
    ids, capped = selector.div_a_star(fetch, 5)
    assert capped
    assert ids.tolist() == selector.greedy(fetch(100)[0], 5).tolist()


def test_group_caps_start_afresh_for_each_query():
    cap = baselines.GroupCap(np.array([0, 0, 0, 1, 1]), at_most=2)
    candidates = np.array([[0, 1, 2, 3], [2, 4, 3, 1]], np.uint64)
    assert cap.greedy(candidates, 4).tolist() == [[0, 1, 3, -1], [2, 4, 3, 1]]


def test_the_capped_beam_expands_no_more_of_a_group_than_the_cap():
    # Points on a line. Each leads to the next, and point 0 also to point 3.
    base, none = np.arange(6, dtype=np.float32)[:, None], 2**32 - 1
    edges = np.array([[1, 3], [2, none], [3, none], [4, none], [5, none], [0, none]], np.uint32)

    def walk(at_most, width):
        cap = baselines.GroupCap(np.array([0, 0, 1, 2, 3, 4]), at_most)
        ids, measured = cap.capped_beam(base, edges, base[0], 0, width, 3)
        return ids.tolist(), measured

    assert walk(at_most=1, width=9) == ([0, 3, 4], 5)  # 2 lies behind 1, which the cap evicts
    assert walk(at_most=2, width=9) == ([0, 1, 2], 6)
    assert walk(at_most=1, width=2) == ([0, 3, 4], 4)
