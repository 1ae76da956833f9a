"""Selecting from sources that are as untidy as real ones."""

import math

import numpy as np
import pytest
from selection_oracle import Problem, distances

import unalike as ua

RNG = np.random.default_rng(0)
QUERY = np.zeros(4, np.float32)
VECTORS = RNG.normal(size=(3000, 4)).astype(np.float32)
VECTORS = VECTORS[np.argsort(np.linalg.norm(VECTORS, axis=1))]  # an id is its rank
GROUPS = {"group": RNG.integers(30, size=3000).tolist()}
APART = ua.Apart(min_distance=0.9)
RULES = [
    None,
    APART,
    ua.Apart(min_distance=0.9, method="greedy"),
    ua.PerGroup("group"),
    [APART, ua.PerGroup("group", 2)],
    ua.MMR(),
    ua.MMR(0.7, math.inf),
    [ua.MMR(), ua.PerGroup("group")],
    ua.Spread(),
    ua.Spread(radius=0.6),
]


class Source:
    """`rows(n)` gives the ids of an answer, and `columns(ids)` their attributes."""

    def __init__(self, rows=lambda n: np.arange(min(n, 3000)), columns=None):
        self.rows = rows
        self.columns = columns or (lambda ids: {"group": [GROUPS["group"][i] for i in ids]})
        self.asked, self.returned = [], set()

    def __call__(self, n):
        self.asked.append(n)
        ids = np.array(self.rows(n), np.int64)
        self.returned |= set(ids.tolist()) - {-1}
        return ids, np.where(ids[:, None] == -1, np.nan, VECTORS[ids]), self.columns(ids)

    def select(self, rule, k=8, **options):
        return ua.diversify_from(QUERY, self, k, metric="l2", diversity=rule, **options)


def summary(result):
    return result.ids.tolist(), result.status, result.reason, result.gap


@pytest.fixture(scope="module")
def index():
    return ua.Index.build(VECTORS, "l2", attributes=GROUPS, graph=ua.Flat())


SOURCES = {
    "tidy": lambda n: np.arange(min(n, 3000)),
    "backwards": lambda n: np.arange(min(n, 3000))[::-1],
    "repeats": lambda n: np.arange(min(n, 9000)) // 3,
    "holes": lambda n: [-1 if i % 2 else i // 2 for i in range(min(n, 6000))],
    "more than asked": lambda n: np.arange(min(n + 50, 3000)),
}


@pytest.mark.parametrize("rule", RULES, ids=repr)
@pytest.mark.parametrize("kind", SOURCES)
def test_the_answer_is_that_of_an_index(index, kind, rule):
    for options in ({}, {"shown": [0, 40], "exclude": [1], "where": {"group": {"$gte": 3}}}):
        source = Source(SOURCES[kind])
        result = source.select(rule, 5, first_fetch=2, budget=math.inf, **options)
        expected = index.search(QUERY, 5, diversity=rule, budget=math.inf, **options)
        assert summary(result) == summary(expected)
        assert max(source.asked) < 3000


@pytest.mark.parametrize("rule", [None, ua.Apart(min_distance=0.3), *RULES[3:4], ua.MMR()])
def test_an_easy_query_takes_one_call(rule):
    source = Source()
    assert len(source.select(rule, 10)) == 10
    assert len(source.asked) == 1


@pytest.mark.parametrize("rule", RULES[1:5], ids=repr)
def test_late_arrivals_are_weighed_as_if_they_had_come_in_order(rule):
    for seed in range(10):
        order = np.argsort(np.arange(3000) + np.random.default_rng(seed).normal(0, 150, 3000))
        source = Source(lambda n, order=order: order[:n])
        result = source.select(rule, 6, first_fetch=4, budget=math.inf, exact=True)
        ids = sorted(source.returned)
        expected = ua.diversify(
            QUERY,
            VECTORS[ids],
            6,
            metric="l2",
            diversity=rule,
            ids=ids,
            attributes=source.columns(ids),
            budget=math.inf,
        )
        assert summary(result) == summary(expected)
        assert not result.exact


def test_only_the_caller_can_vouch_for_the_order():
    assert not Source().select(APART, first_fetch=2).exact
    assert Source().select(APART, first_fetch=2, exact=True).exact


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (lambda n: np.arange(min(n, 5)), "exhausted"),
        (
            lambda n: [i if i < 5 else -1 for i in range(n)],
            "heuristic",
        ),  # it may only have given up
        (lambda n: np.arange(n) % 5, "budget"),  # it never admits to having no more
    ],
)
def test_a_source_that_runs_dry(rows, reason):
    source = Source(rows)
    assert summary(source.select(None)) == ([0, 1, 2, 3, 4], "short", reason, None)
    assert len(source.asked) <= 7


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_max_candidates_bounds_the_fetch_and_proves_nothing(rule):
    source = Source()
    result = source.select(rule, 12, max_candidates=14, exclude=[0, 1, 2], first_fetch=3)
    assert max(source.asked) == 14
    assert (result.status, result.reason) == ("short", "budget")


def test_claims_stay_true_under_any_max_candidates():
    rules = [ua.Apart(min_distance=0.8)]
    problem = Problem("l2", VECTORS[:45], QUERY, 3, rules, barred={0, 2})
    best = problem.brute_force()
    for most in range(50):
        source = Source(lambda n: np.arange(min(n, 45)))
        problem.check_claims(source.select(rules, 3, max_candidates=most, exclude=[0, 2]), best)


def test_attributes_and_values_may_first_appear_in_a_later_fetch():
    def columns(ids):
        return (
            {"rare": [f"v{i // 100}" if i >= 100 else None for i in ids]} if len(ids) > 100 else {}
        )

    result = Source(columns=columns).select(None, 3, where={"rare": "v7"})
    assert result.ids.tolist() == [700, 701, 702]
    result = Source(columns=columns).select(ua.PerGroup("rare"), 102, first_fetch=5)
    assert summary(result) == ([*range(101), 200], "optimal", None, 0)
    assert Source(columns=columns).select(ua.PerGroup("rare"), 2).ids.tolist() == [0, 1]


def test_a_cap_s_column_may_turn_into_lists():
    def columns(ids):  # greedy would take 4 and then need 50; 5 and 6 do better
        tags = {4: ["b", "c"], 5: ["b"], 6: ["c"], 50: ["d"]}
        return {"tags": [tags.get(i, "a") for i in ids]}

    result = Source(columns=columns).select(ua.PerGroup("tags"), 3, first_fetch=2)
    assert summary(result) == ([0, 5, 6], "optimal", None, 0)


def test_a_lone_cap_needs_no_budget():
    result = Source().select(ua.PerGroup("group", 3), 80, budget=0)
    assert (result.status, result.stats.branches, result.stats.pair_distances) == ("optimal", 0, 0)


def test_huge_requests_are_safe():
    source = Source()
    assert len(source.select(ua.PerGroup("group"), 10**9)) == 30
    result = source.select(APART, 3, shown=np.arange(2990, 1_000_000))
    assert distances("l2", VECTORS[result.ids], VECTORS[2990:]).min() >= 0.9
    assert max(source.asked) <= 4096
    assert len(ua.diversify_from(QUERY, lambda n: 1 / 0, 0, metric="l2", diversity=APART)) == 0


def test_a_shown_item_is_never_left_uncounted_in_silence():
    with pytest.raises(ValueError, match=r"shown id 2000.*max_candidates"):
        Source().select(APART, shown=[2000], max_candidates=100)
    with pytest.raises(ValueError, match="shown items lack the attribute 'group'"):
        Source().select(ua.PerGroup("group"), shown=ua.Items(np.array([0]), VECTORS[:1]))


def test_errors_name_their_cause():
    with pytest.raises(ValueError, match=r"unknown attribute 'grup'.*'group'"):
        Source().select(ua.PerGroup("grup"))
    with pytest.raises(ValueError, match=r"filter names the unknown attribute 'grup'.*'group'"):
        ua.diversify(QUERY, VECTORS, metric="l2", attributes=GROUPS, where={"grup": 1})
    with pytest.raises(TypeError, match="holds vectors"):
        Source(columns=lambda ids: {"at": VECTORS[ids]}).select(ua.PerGroup("at"))
    with pytest.raises(ValueError, match="row 2 holds NaN"):
        ua.diversify([1], [[math.nan], [1], [math.nan]], ids=[-1, 5, 6])


def test_a_list_may_hold_padding_and_repeats():
    result = ua.diversify([0], [[2], [math.nan], [2], [1]], metric="l2", ids=[7, -1, 7, 8])
    assert result.ids.tolist() == [8, 7]
