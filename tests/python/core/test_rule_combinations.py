"""Every combination of hard rules, filter and earlier pages, on every source."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from selection_oracle import METRICS, Problem, distances, random_limit, random_vectors

import unalike as ua

FEATURES = ["apart", "apart on", "cap", "cap on tags", "where", "shown", "exclude"]
FILTERS = [
    ({"price": {"$lt": 7}}, lambda price, tags: price is not None and price < 7),
    ({"price": {"$nin": [1, 2]}}, lambda price, tags: price not in (1, 2)),
    (
        {"$or": [{"tags": "a"}, {"price": {"$gte": 4}}]},
        lambda price, tags: "a" in tags or (price is not None and price >= 4),
    ),
]


def random_attributes(rng, count):
    def sometimes(value):
        return value if rng.random() < 0.85 else None

    def column(make):  # the first row is never missing, so every column has a kind
        return [make(), *(sometimes(make()) for _ in range(count - 1))]

    return {
        "seller": column(lambda: f"s{rng.integers(4)}"),
        "price": column(lambda: int(rng.integers(10))),
        "tags": column(lambda: rng.choice(list("abcd"), rng.integers(1, 3)).tolist()),
        "place": column(lambda: rng.uniform((40, -5), (60, 20)).tolist()),
    }


def random_case(features, seed):
    """A problem, and the arguments that put it to the engine."""
    rng = np.random.default_rng(seed)
    metric, count = METRICS[seed % 3], int(rng.integers(5, 13))
    vectors = random_vectors(rng, count + 1, int(rng.integers(2, 5)))
    query, vectors = vectors[0], vectors[1:]
    attributes = random_attributes(rng, count)
    rules, options, barred = [], {}, set()
    if "apart" in features:
        rules.append(ua.Apart(**random_limit(rng, metric, vectors, rng.uniform(0.1, 0.5))))
    if "apart on" in features:
        on_metric = str(rng.choice([*METRICS, "haversine"]))
        places = np.array([place for place in attributes["place"] if place] + [[50.5, 8.5]])
        limit = random_limit(rng, on_metric, places, 0.3)
        rules.append(ua.Apart(**limit, on="place", metric=on_metric))
    if "at_most" in features:
        close = ua.Apart(**random_limit(rng, metric, vectors, rng.uniform(0.4, 0.9)))
        rules.append(replace(close, at_most=int(rng.integers(2, 4))))
    if "cap" in features:
        rules.append(ua.PerGroup("seller", at_most=int(rng.integers(1, 3))))
    if "cap on tags" in features:
        rules.append(ua.PerGroup("tags", at_most=int(rng.integers(1, 4))))
    if "where" in features:
        options["where"], passes = FILTERS[rng.integers(len(FILTERS))]
        rows = enumerate(zip(attributes["price"], attributes["tags"], strict=True))
        barred |= {row for row, (price, tags) in rows if not passes(price, tags or [])}
    if "exclude" in features:
        options["exclude"] = [*rng.choice(count, 2).tolist(), 1000]
        barred |= set(options["exclude"])
    shown = []
    if "shown" in features:  # they need not obey the rules or the filter themselves
        shown = rng.choice(count, rng.integers(1, 3), replace=False).tolist()
        options["shown"] = [*shown, shown[0], 1001]
    k = int(rng.integers(1, 5))
    return Problem(metric, vectors, query, k, rules, attributes, shown, barred), options


def on_index(graph, **settings):
    def source(problem):
        index = ua.Index.build(
            problem.vectors, problem.metric, attributes=problem.attributes, graph=graph, threads=1
        )
        return lambda **options: index.search(problem.query, problem.k, **settings, **options)

    return source


def on_list(problem):
    return lambda **options: ua.diversify(
        problem.query,
        problem.vectors,
        problem.k,
        metric=problem.metric,
        attributes=problem.attributes,
        **options,
    )


def on_fetch(problem):
    order = np.argsort(distances(problem.metric, [problem.query], problem.vectors)[0])

    def fetch(n):
        rows = order[:n]
        columns = {name: [values[r] for r in rows] for name, values in problem.attributes.items()}
        return rows, problem.vectors[rows], columns

    return lambda **options: ua.diversify_from(
        problem.query, fetch, problem.k, metric=problem.metric, first_fetch=2, **options
    )


# The sets are smaller than any beam, so even a walk of a graph must find the best answer.
SOURCES = {
    "Hnsw": on_index(ua.Hnsw()),
    "Hnsw, exact": on_index(ua.Hnsw(), exact=True),
    "Vamana": on_index(ua.Vamana()),
    "Vamana with groups": on_index(ua.Vamana(groups="seller")),
    "Flat": on_index(ua.Flat()),
    "Navigable": on_index(ua.Navigable(), stop=ua.Adaptive(2)),
    "Navigable, exact": on_index(ua.Navigable(), exact=True),
    "Lmg": on_index(ua.Lmg()),
    "Almg": on_index(ua.Almg()),
    "ProvablyDiverse": on_index(ua.ProvablyDiverse(on="seller")),
    "diversify": on_list,
    "diversify_from": on_fetch,
}
REFUSE_IP = ("Navigable", "Lmg", "Almg", "ProvablyDiverse")


@pytest.fixture(scope="module")
def cases():
    choices = itertools.product([False, True], repeat=len(FEATURES))
    subsets = [list(itertools.compress(FEATURES, choice)) for choice in choices]
    subsets = subsets * 3 + [["at_most", *features] for features in subsets]
    made = [random_case(features, seed) for seed, features in enumerate(subsets)]
    return [(problem, options, problem.brute_force()) for problem, options in made]


@pytest.mark.parametrize("source", SOURCES)
def test_every_combination_matches_brute_force(cases, source):
    for seed, (problem, options, best) in enumerate(cases):
        if problem.metric == "ip" and source.startswith(REFUSE_IP):
            continue
        search, rules = SOURCES[source](problem), problem.rules
        soft_rule = [ua.MMR(relevance=0.4), ua.Spread(candidates=20)][seed % 2]
        try:
            problem.check_best(search(diversity=rules, budget=math.inf, **options), best)
            problem.check_claims(search(diversity=rules, budget=seed % 4, **options), best)
            problem.check_valid(search(diversity=[*rules, soft_rule], **options))
        except AssertionError as error:
            raise AssertionError(f"case {seed}, {rules}, {options}: {error}") from error
