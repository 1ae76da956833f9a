"""Exact searches keep the order that float64 gives, where float32 would lose it."""

import math

import numpy as np
import pytest

import unalike as ua

# Each makes n rows, near `base` if they are alike.
HARD = {
    "tiny": lambda rng, base, n: 1e-12 * rng.normal(size=(n, 24)),
    "squares underflow": lambda rng, base, n: 1e-25 * rng.normal(size=(n, 24)),
    "nearly parallel": lambda rng, base, n: base + 3e-4 * rng.normal(size=(n, 24)),
    "all but equal": lambda rng, base, n: base + 3e-6 * rng.normal(size=(n, 24)),
}
CASES = [
    (name, metric, query)
    for name in HARD
    for metric in ("l2", "cosine", "ip")
    for query in ("among them", "far away")
    if (name, metric) != ("squares underflow", "cosine")  # refused, as almost zero
    and (query == "among them" or name.endswith(("parallel", "equal")))
]


def true_order(metric, query, vectors):
    query, vectors = query.astype(np.longdouble), vectors.astype(np.longdouble)
    if metric == "cosine":
        query = query / np.sqrt(query @ query)
        vectors = vectors / np.sqrt((vectors**2).sum(axis=1, keepdims=True))
    keys = -vectors @ query if metric == "ip" else ((vectors - query) ** 2).sum(axis=1)
    return np.argsort(keys, kind="stable")


def hard_case(rng, name, query):
    base = rng.normal(size=24)
    vectors = np.float32(HARD[name](rng, base, 400))
    queries = HARD[name](rng, base, 3) if query == "among them" else rng.normal(size=(3, 24))
    return vectors, np.float32(queries)


@pytest.mark.parametrize(("name", "metric", "query"), CASES)
def test_every_exact_source_gives_the_true_order(rng, name, metric, query):
    vectors, queries = hard_case(rng, name, query)
    graphs = [ua.Hnsw(), ua.Flat(), *([] if metric == "ip" else [ua.Navigable(), ua.Lmg()])]
    groups = np.arange(len(vectors)) % 7
    indexes = [ua.Index.build(vectors, metric, graph=g, attributes={"g": groups}) for g in graphs]
    for query in queries:
        order = true_order(metric, query, vectors)
        leaders = sorted(np.unique(groups[order], return_index=True)[1])
        for index in indexes:
            result = index.search(query, 20, exact=True)
            assert result.ids.tolist() == order[:20].tolist(), index.info().graph
            assert np.all(np.diff(result.distances) >= 0)
            capped = index.search(query, 7, exact=True, diversity=ua.PerGroup("g"))
            assert capped.ids.tolist() == order[leaders].tolist(), index.info().graph
        assert ua.diversify(query, vectors, 20, metric=metric).ids.tolist() == order[:20].tolist()


@pytest.mark.parametrize("metric", ["l2", "cosine", "ip"])
@pytest.mark.parametrize("name", ["tiny", "nearly parallel"])
def test_a_walk_finds_them_too(rng, name, metric):
    vectors, queries = hard_case(rng, name, "among them")
    index = ua.Index.build(vectors, metric)
    for query in queries:
        assert len({*index.search(query).ids} & {*true_order(metric, query, vectors)[:10]}) >= 9


@pytest.mark.parametrize("rule", [ua.MMR(0.5), ua.Spread(), None], ids=repr)
def test_diverse_answers_under_ip_do_not_depend_on_the_scale(rng, rule):
    vectors, query = np.float32(rng.normal(size=(200, 8))), np.float32(rng.normal(size=8))

    def ids(scale):
        diversity = rule or ua.Apart(max_similarity=4 * scale**2)
        index = ua.Index.build(scale * vectors, "ip")
        result = index.search(scale * query, 6, diversity=diversity, exact=True, budget=math.inf)
        return result.ids.tolist()

    assert ids(2.0**-30) == ids(1.0)


def test_a_reply_with_padding_does_not_prove_the_end(rng):
    vectors = rng.normal(size=(5, 4))

    def reason(padded=True, **options):
        def fetch(n):
            ids = np.r_[np.arange(5), np.full(max(n - 5, 0) * padded, -1)][:n]
            return ids, vectors[ids]

        return ua.diversify_from(vectors[0], fetch, 10, **options).reason

    for rule in (None, ua.Apart(max_similarity=0.99), ua.MMR(), ua.Spread()):
        assert reason(diversity=rule) == "heuristic"
        assert reason(diversity=rule, exact=True) == "exhausted"
        assert reason(diversity=rule, padded=False) == "exhausted"
    assert reason(max_distance=1e-3) == "exhausted"
