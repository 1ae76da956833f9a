"""Each source answers as an index of the same items does."""

import functools
import math
import pickle
import random
from datetime import date, datetime, timezone

import databases
import numpy as np
import pytest
from databases import COLUMNS, QUERIES, SIZE, VECTORS, WORDS, own_index

import unalike as ua

MAKERS = {
    "faiss-flat": functools.partial(databases.on_faiss, kind="Flat"),
    "faiss-ivf": functools.partial(databases.on_faiss, kind="IVF7,Flat"),
    "faiss-hnsw": functools.partial(databases.on_faiss, kind="HNSW8"),
    "qdrant": databases.on_qdrant,
    "chroma": databases.on_chroma,
    "pgvector": databases.on_pgvector,
}


@pytest.fixture(scope="module", params=MAKERS)
def source_for(request):
    url = [request.getfixturevalue("postgres_url")] if request.param == "pgvector" else []
    return functools.cache(lambda metric: MAKERS[request.param](metric, *url))


def rows(ids):
    return [int(one) for one in ids]


def assert_same(found, expected):
    assert rows(found.ids) == rows(expected.ids)
    assert found.distances == pytest.approx(expected.distances, abs=1e-4)
    assert (found.status, found.reason) == (expected.status, expected.reason)


@pytest.mark.parametrize("metric", ["l2", "cosine", "ip"])
def test_two_exact_pages_under_every_rule(source_for, metric):
    source, index = source_for(metric), own_index(metric)
    assert source.metric == metric
    apart = ua.Apart(
        **{"l2": {"min_distance": 2}, "ip": {"max_similarity": 5}}.get(
            metric, {"max_similarity": 0.7}
        )
    )
    for diversity in (
        None,
        apart,
        [ua.PerGroup("shop"), ua.PerGroup("stock", at_most=2)],
        ua.PerGroup("tags", at_most=3),
        ua.Apart(min_distance=0.25, on="place"),
        ua.MMR(0.4, candidates=30),
        ua.Spread(candidates=20),
        ua.Auto(),
        ua.Cover(),
        [ua.DPP(), ua.PerGroup("shop")],
    ):
        options = {"k": 4, "diversity": diversity, "exact": True, "where": {"sale": {"$ne": True}}}
        first, expected = source.search(QUERIES[0], **options), index.search(QUERIES[0], **options)
        assert_same(first, expected)
        assert first.exact
        second = source.search(QUERIES[1], shown=first.ids[:3], exclude=first.ids[3:], **options)
        earlier = {"shown": expected.ids[:3], "exclude": expected.ids[3:]}
        assert_same(second, index.search(QUERIES[1], **earlier, **options))


def random_filter(rng, depth=0, prefix="", times=True):
    if depth < 2 and rng.random() < 0.4:
        parts = [random_filter(rng, depth + 1, prefix, times) for _ in range(rng.randint(0, 3))]
        return {rng.choice(["$and", "$or", "$not"]): parts}
    moments = [datetime(2024, 6, 2, hour, tzinfo=timezone.utc) for hour in (3, 12, 20)]
    key, values = rng.choice(
        [
            ("stock", [-1, 0, 2, 2.0, 2.5, -1.5]),
            ("price", [1, 2.5, 4.1, 7.0, 3]),
            ("word", [*WORDS, "a"]),
            ("tags", [*WORDS, "a"]),
            ("sale", [True, False]),
            *[("at", [*moments, date(2024, 6, 2), datetime(2024, 6, 2, 12)])] * times,
        ]
    )
    signs = ["$eq", "$ne", "$in", "$nin", "$exists"]
    signs += ["$lt", "$lte", "$gt", "$gte"] * (key != "sale")
    sign = rng.choice(signs + ["$contains"] * 2 * (key in ("word", "tags")))
    operand = (
        rng.sample(values, rng.randint(0, 2)) if sign in ("$in", "$nin") else rng.choice(values)
    )
    condition = {sign: rng.random() < 0.5 if sign == "$exists" else operand}
    return {prefix + key: {"$not": condition} if rng.random() < 0.2 else condition}


def test_random_filters_pass_what_an_index_passes(source_for):
    source, index, rng = source_for("l2"), own_index("l2"), random.Random(0)
    for _ in range(60):
        where = random_filter(rng)
        found = source.search(QUERIES[0], SIZE + 1, where=where)
        assert sorted(rows(found.ids)) == index.ids(where).tolist(), where
        assert found.reason == "exhausted"


def test_filters_inside_a_json_column(postgres_url):
    source, index = databases.on_pgvector("l2", postgres_url), own_index("l2")
    for seed in range(100):
        where, inside = (random_filter(random.Random(seed), 0, p, False) for p in ("", "meta."))
        found = source.search(QUERIES[0], SIZE, where=inside, exact=True)
        assert sorted(found.ids) == index.ids(where).tolist(), where
    found = source.search(QUERIES[0], diversity=ua.PerGroup("meta.shop"), exact=True)
    assert_same(found, index.search(QUERIES[0], diversity=ua.PerGroup("shop")))


def test_an_approximate_search_widens_until_it_has_k(source_for):
    source, index = source_for("l2"), own_index("l2")
    options = {"k": 40, "diversity": ua.Apart(min_distance=1), "where": {"stock": {"$gt": 0}}}
    for query in QUERIES:
        found, best = source.search(query, **options), index.search(query, **options)
        assert len(found) == 40
        assert all(COLUMNS["stock"][row] > 0 for row in rows(found.ids))
        chosen = VECTORS[rows(found.ids)]
        assert min(math.dist(a, b) for i, a in enumerate(chosen) for b in chosen[:i]) >= 1
        assert found.distances.sum() <= 1.01 * best.distances.sum()


def test_a_limit_on_candidates_is_no_proof_of_the_end(source_for):
    rule = ua.Apart(min_distance=1)
    found = source_for("l2").search(QUERIES[0], 20, diversity=rule, max_candidates=15)
    assert (found.status, found.reason) == ("short", "budget")
    assert rows(pickle.loads(pickle.dumps(found)).ids) == rows(found.ids)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"diversity": ua.PerGroup("shpo")}, ValueError, "shpo"),
        ({"where": {"stock": {"$like": 1}}}, ValueError, r"\$like"),
        ({"where": {"stock": None}}, TypeError, "None"),
        ({"where": "stock = 1"}, TypeError, "dict"),
        ({"shown": [1.5]}, TypeError, "integers or strings"),
        ({"query": np.full(8, np.nan)}, ValueError, "query"),
        ({"query": np.ones(5)}, Exception, "dimension"),
        ({"k": -1}, ValueError, "k"),
    ],
)
def test_a_bad_search_names_its_cause(source_for, options, error, message):
    with pytest.raises(error, match=message):
        source_for("l2").search(**{"query": QUERIES[0], **options})


def test_the_other_search_options_mean_what_they_do_on_an_index(source_for):
    options = {"diversity": ua.Apart(min_distance=2.5), "exact": True, "stands_for": 3}
    options |= {"keep_nearest": True, "max_distance": 3.2}
    for query in QUERIES:
        found, expected = (
            one.search(query, **options) for one in (source_for("l2"), own_index("l2"))
        )
        assert_same(found, expected)
        assert [*map(rows, found.stands_for)] == expected.stands_for
        assert expected.stands_for[0]


def test_a_timeout_ends_the_fetching(source_for):
    found = source_for("l2").search(QUERIES[0], diversity=ua.Apart(min_distance=99), timeout=1e-9)
    assert found.reason == "timeout"
    assert found.stats.distances < SIZE
