"""Caps that allow fewer than k items: the answer is right, and few candidates are weighed."""

import math

import numpy as np
import pytest
from scipy import optimize, sparse
from selection_oracle import Problem

import unalike as ua

COUNT = 20_000


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(COUNT, 4)).astype(np.float32)
    brand = rng.integers(5, size=COUNT)
    # Brands 0 to 2 are sold by one seller, but for a few items. Rare brand 5 lies far away.
    seller = np.where((brand < 3) & (rng.random(COUNT) < 0.9997), 0, rng.integers(40, size=COUNT))
    brand[np.argsort(-np.abs(vectors).sum(axis=1))[:3]] = 5
    attributes = {
        "brand": brand,
        "seller": seller,
        "serial": np.arange(COUNT) // 2,
        "colour": rng.integers(7, size=COUNT),
        "tags": [[f"b{b}", f"c{b % 2}"] for b in brand],
        "price": rng.integers(10, size=COUNT),
    }
    graph = ua.Hnsw(degree=8, build_beam=20)
    return vectors, attributes, ua.Index.build(vectors, "l2", attributes=attributes, graph=graph)


def best_by_highs(costs, attributes, rules, rows, k, shown=()):
    """The largest set of up to k among `rows`, and its least sum."""
    groups = {}
    for rule in rules:
        for place, row in enumerate([*rows, *shown]):
            values = attributes[rule.attribute][row]
            for value in values if isinstance(values, list) else [values]:
                groups.setdefault((rule, value), []).append(place)
    cells = [(number, place) for number, own in enumerate(groups.values()) for place in own]
    matrix = sparse.csc_array((np.ones(len(cells)), tuple(zip(*cells, strict=True))))
    room = np.array([rule.at_most for rule, _ in groups]) - matrix[:, len(rows) :].sum(axis=1)
    solution = optimize.milp(
        costs[rows] - 1000,
        constraints=[
            optimize.LinearConstraint(matrix[:, : len(rows)], ub=np.maximum(room, 0)),
            optimize.LinearConstraint(np.ones(len(rows)), ub=k),
        ],
        integrality=np.ones(len(rows)),
        bounds=(0, 1),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    chosen = np.asarray(rows)[solution.x > 0.5]
    return len(chosen), costs[chosen].sum()


def caps(**limits):
    return [ua.PerGroup(name, at_most) for name, at_most in limits.items()]


@pytest.mark.parametrize(
    ("rules", "k", "shown"),
    [
        (caps(brand=1, seller=1), 10, []),
        (caps(seller=2, brand=3), 30, [0, 1, 2]),
        (caps(serial=1, brand=2), 20, []),
        (caps(brand=1, seller=1, colour=1), 8, []),
        (caps(tags=2, colour=1), 6, []),
        (caps(brand=1, seller=1), 6, []),  # not hopeless, but it needs the rare brand
    ],
)
def test_the_best_set_is_found_among_few_candidates(data, rules, k, shown):
    vectors, attributes, index = data
    costs = np.linalg.norm(vectors.astype(float), axis=1)
    rows = [row for row in np.flatnonzero(attributes["price"] < 4) if row not in shown]
    size, total = best_by_highs(costs, attributes, rules, rows, k, shown)
    options = {"diversity": rules, "where": {"price": {"$lt": 4}}, "shown": shown}
    for exact in (True, False):
        result = index.search(np.zeros(4), k, exact=exact, **options)
        assert len(result) == size
        assert result.reason == ("exhausted" if size < k else None)
        assert costs[result.ids].sum() == pytest.approx(total, rel=1e-6 if exact else 0.02)
        assert result.stats.candidates < len(rows) / 2


@pytest.mark.parametrize("method", ["optimal", "greedy"])
def test_apart_beside_hopeless_caps_ends_early_and_is_no_worse_than_greedy(data, method):
    vectors, attributes, index = data
    rules = [ua.Apart(min_distance=1.5, method=method), *caps(brand=1, seller=1)]
    greedy = []
    for row in np.argsort(np.linalg.norm(vectors.astype(float), axis=1)):
        if all(
            attributes["brand"][row] != attributes["brand"][other]
            and attributes["seller"][row] != attributes["seller"][other]
            and np.linalg.norm(vectors[row] - vectors[other]) >= 1.5
            for other in greedy
        ):
            greedy.append(row)
    result = index.search(np.zeros(4), 10, diversity=rules, exact=True)
    assert result.stats.candidates < COUNT / 2
    if method == "greedy":
        assert (result.ids.tolist(), result.reason) == (greedy, "heuristic")
    else:
        assert len(result) >= len(greedy)
        assert result.reason == "exhausted"


def test_mmr_under_hopeless_caps_ends_early_with_every_brand(data):
    _, attributes, index = data
    result = index.search(np.zeros(4), 10, diversity=[ua.MMR(), *caps(brand=1)])
    assert sorted(attributes["brand"][result.ids]) == list(range(6))
    assert result.stats.candidates < COUNT / 4


def test_exhausted_is_not_claimed_where_only_greedy_falls_short():
    # Greedy takes the items (i, i). The only full set is (i, i + 1), which lies behind a crowd.
    size, crowd = 40, 3000
    first = [*range(size), *[0] * crowd, *range(size), size]
    second = [*range(size), *[0] * crowd, *range(1, size + 1), 0]
    vectors = np.arange(len(first), dtype=np.float32)[:, None]
    options = {"metric": "l2", "attributes": {"a": first, "b": second}, "diversity": caps(a=1, b=1)}
    assert ua.diversify([0], vectors, size + 1, **options).status == "optimal"
    assert ua.diversify([0], vectors, size + 2, **options).reason == "exhausted"
    assert ua.diversify([0], vectors, size + 2, budget=0, **options).reason == "budget"


def test_small_cases_with_missing_values_match_brute_force():
    short = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        vectors = rng.normal(size=(11, 2)).astype(np.float32)
        attributes = {
            name: [0, *(None if value == 3 else value for value in values)]
            for name, values in zip(
                "abc", rng.choice(4, (3, 10), p=[0.5, 0.3, 0.15, 0.05]).tolist(), strict=True
            )
        }
        rules = [ua.PerGroup(name, int(rng.integers(1, 4))) for name in "abc"[: 2 + seed % 2]]
        problem = Problem("ip", vectors, vectors[0], int(rng.integers(3, 9)), rules, attributes)
        options = {"metric": "ip", "attributes": attributes, "diversity": rules}
        result = ua.diversify(problem.query, vectors, problem.k, budget=math.inf, **options)
        problem.check_best(result, problem.brute_force())
        short += result.status == "short"
    assert short > 100
