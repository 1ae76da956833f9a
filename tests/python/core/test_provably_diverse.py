"""Both bounds of the provably diverse index against brute force, and what its answers state."""

import itertools
import math

import numpy as np
import pytest
from selection_oracle import distances

import unalike as ua

KINDS = ["groups", "l2", "cosine", "haversine", "own"]


class Case:
    """Few dimensions, so that the graph is sparse, and diversity that is rare near any query."""

    def __init__(self, seed, kind, at_most=1):
        rng = self.rng = np.random.default_rng(seed)
        count, self.k = 400, int(rng.integers(2, 5))
        self.metric = "cosine" if seed % 4 == 3 else "l2"
        self.vectors = rng.normal(size=(count, 2)).astype(np.float32)
        self.vectors[rng.integers(count, size=30)] = self.vectors[rng.integers(count, size=30)]
        common = rng.random(count) < 0.9
        self.where = {} if kind == "own" else {"on": "a"}
        self.squared = kind == "cosine" or (kind == "own" and self.metric == "cosine")
        if kind == "groups":
            values = np.where(common, 0, rng.integers(8, size=count))
            self.apart = (values[:, None] != values).astype(float)
        else:
            values = 20 + rng.normal(size=(count, 2)) * np.where(common, 0.01, 10)[:, None]
            self.apart = distances(self.metric, self.vectors, self.vectors)
            if kind != "own":
                self.apart = distances(kind, values, values)
                self.where["metric"] = kind
        alpha = float(rng.choice([1.5, 2, 4]))
        self.factor = (alpha + 1) / (alpha - 1)
        self.index = ua.Index.build(
            self.vectors,
            self.metric,
            attributes={"a": values.tolist()},
            graph=ua.ProvablyDiverse(**self.where, k=self.k, at_most=at_most, alpha=alpha),
            threads=1,
        )
        self.reach = self.factor ** (2 if self.metric == "cosine" else 1)

    def queries(self):
        for query in self.rng.normal(size=(4, 2)).astype(np.float32):
            yield query, distances(self.metric, [query], self.vectors)[0]

    def times(self, factor):
        """A factor on true distances, in the units of the diversity."""
        return factor**2 if self.squared else factor

    def diversity(self, rows, at_most=1):
        if len(rows) <= at_most:
            return math.inf
        return np.sort(self.apart[np.ix_(rows, rows)], axis=1)[:, at_most].min()

    def best_last_distance(self, costs, limit, at_most):
        """The least k-th distance of any set with this diversity, by trying every such set."""
        close = self.apart < limit

        def completes(chosen, rest):
            if len(chosen) == self.k:
                return True
            crowds = close[np.ix_(chosen, chosen)].sum(axis=1)
            near = close[np.ix_(chosen, rest)]
            rest = rest[(near.sum(axis=0) < at_most) & ~near[crowds >= at_most].any(axis=0)]
            # Of items that are close to the same others, the first few stand for all.
            tried = set()
            for place, row in enumerate(rest):
                if (kind := close[row].tobytes()) not in tried:
                    tried.add(kind)
                    if completes([*chosen, row], rest[place + 1 :]):
                        return True
            return False

        order = np.argsort(costs)
        return next(costs[row] for at, row in enumerate(order) if completes([row], order[:at]))


@pytest.mark.parametrize("at_most", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_the_nearest_diverse_set_is_within_the_factor(kind, at_most):
    for seed in range(8):
        case = Case(seed, kind, at_most)
        if kind == "groups":
            limit, compared, rule = 1, 1, ua.PerGroup("a", at_most)
        else:
            compared = {"l2": 5, "cosine": 0.005, "haversine": 5e5, "own": 0.1}[kind]
            limit = compared / case.times(10 if at_most == 1 else 12)
            rule = ua.Apart(min_distance=limit, at_most=at_most, **case.where)
        for query, costs in case.queries():
            result = case.index.search(query, case.k, diversity=rule)
            assert (len(set(result.ids)), result.status) == (case.k, "feasible")
            assert not result.exact
            assert result.stats.distances < len(costs)
            assert case.diversity(result.ids, at_most) >= limit
            best = case.best_last_distance(costs, compared, at_most)
            assert costs[result.ids].max() <= case.reach * best + 1e-5
            assert result.reached == ua.Reached(
                diversity=pytest.approx(case.diversity(result.ids, at_most), rel=1e-5),
                radius=pytest.approx(costs[result.ids].max(), abs=1e-5),
                factor=case.factor,
            )


@pytest.mark.parametrize("kind", KINDS)
def test_the_most_diverse_set_is_within_a_twentieth_and_the_factor(kind):
    for seed in range(8):
        case = Case(seed, kind)
        for query, costs in case.queries():
            radius = np.sort(costs)[13] + 1e-6
            inside = np.flatnonzero(costs <= radius)
            best = max(map(case.diversity, itertools.combinations(inside, case.k)))
            rule = ua.Spread(radius=radius, on=case.where.get("on"))
            result = case.index.search(query, case.k, diversity=rule)
            assert len(set(result.ids)) == case.k
            assert costs[result.ids].max() <= case.reach * radius + 1e-5
            assert case.diversity(result.ids) >= best / case.times(20) - 1e-12
            assert result.reached.diversity == pytest.approx(case.diversity(result.ids), 1e-6, 1e-9)
            assert result.reached.factor == case.factor


def line(graph, **attributes):
    return ua.Index.build([[x, 0] for x in range(12)], "l2", attributes=attributes, graph=graph)


PLACES = [[x // 4, 0.0] for x in range(12)]


def test_too_few_items_within_the_radius_give_a_short_answer():
    index = line(ua.ProvablyDiverse(on="place"), place=PLACES)
    result = index.search([0, 0], 6, diversity=ua.Spread(radius=1.1, on="place"))
    assert (result.ids.tolist(), result.status, result.reason) == ([0, 1], "short", "exhausted")
    assert result.reached == ua.Reached(diversity=0, radius=1, factor=None)


def test_items_without_a_value_are_close_to_nothing():
    index = line(ua.ProvablyDiverse(on="place"), place=[[0.0, 0.0]] * 9 + [None] * 3)
    for rule in (ua.Apart(min_distance=1, on="place"), ua.Spread(radius=20, on="place")):
        result = index.search([0, 0], 4, diversity=rule)
        assert result.ids.tolist() == [0, 9, 10, 11]
        assert result.reached == ua.Reached(diversity=math.inf, radius=11, factor=3)


@pytest.mark.parametrize(
    ("options", "ids"),
    [
        ({"exclude": [0]}, [1, 2, 4, 5]),
        ({"shown": [0]}, [1, 4, 5, 8]),
        ({"exact": True}, [0, 1, 4, 5]),
        ({"k": 5}, [0, 1, 4, 5, 8]),
        ({"k": 7}, [0, 1, 4, 5, 8, 9]),
        ({"max_candidates": 5}, [0, 1, 4]),
    ],
)
def test_outside_the_proof_the_rule_holds_and_no_factor_is_claimed(options, ids):
    index = line(ua.ProvablyDiverse(on="place", k=4, at_most=2), place=PLACES)
    rule = ua.Apart(min_distance=1, on="place", at_most=2)
    assert index.search([0, 0], 4, diversity=rule).reached.factor == 3
    result = index.search([0, 0], diversity=rule, **{"k": 4, **options})
    assert (result.ids.tolist(), result.reached.factor) == (ids, None)


def test_other_searches_get_the_usual_selectors():
    index = line(ua.ProvablyDiverse(on="seller"), seller=list("aaaabbbbcccc"))
    rule = ua.PerGroup("seller")
    short = index.search([0, 0], 4, diversity=rule)
    assert (short.ids.tolist(), short.reason, short.reached) == ([0, 4, 8], "exhausted", None)
    index.remove([4])
    result = index.search([0, 0], 3, diversity=rule)
    assert (result.ids.tolist(), result.status, result.reached) == ([0, 5, 8], "optimal", None)


def test_the_solver_improves_the_walks_set_within_its_radius():
    # Greedy takes 0, which blocks 1 and 2, and then 3 and 4.
    places = [[0.0, 0.0], [-0.6, 0.0], [0.6, 0.0], *([10.0 * x, 0.0] for x in range(1, 10))]
    index = line(ua.ProvablyDiverse(on="place"), place=places)
    result = index.search([0, 0], 3, diversity=ua.Apart(min_distance=1, on="place"))
    assert (result.ids.tolist(), result.status) == ([1, 2, 3], "feasible")
    assert (result.reached.radius, result.reached.factor) == (3, 3)


@pytest.mark.parametrize(
    ("rules", "ids"),
    [
        ([ua.Apart(min_distance=3, at_most=2)], [0, 1, 4, 5]),
        ([ua.Apart(min_distance=1, on="place", metric="haversine", at_most=2)], [0, 1, 4, 5]),
        ([ua.Apart(min_distance=1, on="place", at_most=3), ua.MMR(relevance=1)], [0, 1, 2, 4]),
    ],
)
def test_at_most_needs_no_such_graph(rules, ids):
    for graph in (ua.ProvablyDiverse(on="place"), ua.Hnsw()):
        assert line(graph, place=PLACES).search([0, 0], 4, diversity=rules).ids.tolist() == ids


@pytest.mark.parametrize(
    "rules",
    [
        [ua.Spread(radius=5, on="place"), ua.Apart(min_distance=1)],
        [ua.Spread(candidates=5, on="place")],
    ],
)
def test_rules_that_need_this_graph_are_refused_elsewhere(rules):
    for graph in (ua.ProvablyDiverse(on="place"), ua.Hnsw()):
        with pytest.raises(ValueError, match="ProvablyDiverse"):
            line(graph, place=PLACES).search([0, 0], diversity=rules)
    with pytest.raises(ValueError, match="ProvablyDiverse"):
        ua.diversify([0, 0], PLACES, metric="l2", attributes={"place": PLACES}, diversity=rules)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"on": "missing"}, "missing"),
        ({"on": "tags"}, "one group an item"),
        ({"on": "place", "metric": "ip"}, "not a distance"),
        ({"on": "place", "metric": "cosine"}, "zero vector"),
        ({"metric": "l2"}, "together with `on`"),
        ({"alpha": 1}, "alpha"),
        ({"k": 0}, "k must be"),
        ({"at_most": 0}, "at_most must be"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        line(ua.ProvablyDiverse(**options), place=PLACES, tags=[["a", "b"]] * 12)
