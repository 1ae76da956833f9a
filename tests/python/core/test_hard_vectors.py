"""Data of the kinds that break graphs and compact codes."""

import numpy as np
import pytest
from selection_oracle import METRICS, distances

import unalike as ua

GRAPHS = [ua.Hnsw(), ua.Vamana()]


def recalls(index, vectors, queries, **options):
    # Not 1 - dot product, which rounds to 1 for tiny vectors even in float64.
    keys = (
        -queries @ vectors.T if index.metric == "ip" else distances(index.metric, queries, vectors)
    )
    truth = np.argsort(keys, axis=1)[:, :10]
    found = index.search_batch(queries, 10, **options).ids
    return np.array([np.isin(row, best).mean() for row, best in zip(found, truth, strict=True)])


def recall(index, vectors, queries, **options):
    return recalls(index, vectors, queries, **options).mean()


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("dim", [1, 2, 15, 16, 17, 63, 65, 130, 1536])
def test_distances_are_right_in_any_dimension(rng, metric, dim):
    vectors, query = rng.normal(size=(40, dim)), rng.normal(size=dim)
    result = ua.Index.build(vectors, metric).search(query, 40)
    truth = distances(metric, [query], vectors)[0]
    assert sorted(result.ids) == list(range(40))
    np.testing.assert_allclose(result.distances, truth[result.ids], rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("metric", METRICS)
def test_one_huge_vector_costs_no_recall(rng, metric):
    vectors, queries = rng.normal(size=(3000, 16)), rng.normal(size=(50, 16))
    vectors[5] *= 1e6
    index = ua.Index.build(vectors, metric)
    assert recall(index, vectors, queries) >= 0.95
    assert recall(index, vectors, queries, exact=True) == 1


@pytest.mark.parametrize(("shift", "scale"), [(100, 1), (10_000, 1000), (0, 0.001), (0, 1000)])
def test_additions_unlike_the_first_batch_cost_no_recall(rng, shift, scale):
    first, queries = rng.normal(size=(2000, 16)), rng.normal(size=(50, 16))
    later = shift + scale * rng.normal(size=(1000, 16))
    index = ua.Index.build(first, "l2")
    index.add(later)
    vectors = np.vstack([first, later])
    assert recall(index, vectors, queries) >= 0.95
    assert recall(index, vectors, shift + scale * queries) >= 0.95


@pytest.mark.parametrize("graph", GRAPHS, ids=repr)
@pytest.mark.parametrize("metric", METRICS)
def test_every_item_stays_reachable(rng, graph, metric):
    vectors = rng.normal(size=(2000, 16)) * rng.uniform(0.1, 10, size=(2000, 1))
    vectors[1234] += 1e4
    index = ua.Index.build(vectors, metric, graph=graph, threads=4)
    index.check()
    assert sorted(index.search(vectors[0], 2000).ids) == list(range(2000))


@pytest.mark.parametrize(
    ("metric", "scale"), [(name, scale) for name in METRICS for scale in (1e-12, 1e14)]
)
def test_extreme_magnitudes_give_the_true_order(rng, metric, scale):
    vectors, queries = scale * rng.normal(size=(300, 8)), scale * rng.normal(size=(10, 8))
    assert recall(ua.Index.build(vectors, metric), vectors, queries) >= 0.99


@pytest.mark.parametrize("graph", GRAPHS, ids=repr)
@pytest.mark.parametrize(("clusters", "scale"), [(1, 5), (1, 1000), (4, 1000)])
def test_dense_clusters_inside_a_sparse_cloud_cost_no_recall(rng, graph, clusters, scale):
    centres = 0.2 * scale * rng.normal(size=(clusters, 16))
    dense = centres[rng.integers(clusters, size=2000)] + rng.normal(size=(2000, 16))
    vectors = np.vstack([dense, scale * rng.normal(size=(1000, 16))])
    index = ua.Index.build(vectors, "l2", graph=graph)
    assert recall(index, vectors, scale * rng.normal(size=(100, 16))) >= 0.97


def test_a_query_between_topics_keeps_its_neighbourhood(rng):
    """Like LSA vectors: a frequent topic makes a large clump, and a rare one weighs more."""
    frequencies = 1 / np.arange(1, 1001)
    frequencies /= frequencies.sum()
    topics = rng.normal(size=(1000, 128)) * np.log(frequencies)[:, None]
    mixtures = topics[rng.choice(1000, size=(6600, 3), p=frequencies)]
    vectors = (mixtures * rng.uniform(0.3, 1, size=(6600, 3, 1))).sum(axis=1)
    vectors += 0.5 * rng.normal(size=vectors.shape)
    queries, vectors = vectors[:600], vectors[600:]
    found = recalls(ua.Index.build(vectors, "cosine"), vectors, queries)
    assert found.mean() >= 0.98
    assert (found < 0.5).mean() <= 1 / 200


@pytest.mark.parametrize("graph", [*GRAPHS, ua.Almg()], ids=repr)
def test_a_graph_tells_nearly_parallel_vectors_apart(rng, graph):
    vectors = np.float32(rng.normal(size=16) + 3e-4 * rng.normal(size=(1550, 16)))
    queries, vectors = vectors[:50], vectors[50:]
    assert recall(ua.Index.build(vectors, "cosine", graph=graph), vectors, queries) >= 0.97


@pytest.mark.parametrize("metric", METRICS)
def test_a_greater_alpha_keeps_more_edges(rng, metric):
    vectors, queries = rng.normal(size=(1000, 8)), rng.normal(size=(50, 8))
    indexes = [ua.Index.build(vectors, metric, graph=ua.Vamana(alpha=a)) for a in (1, 1.1, 1.5)]
    fewest, more, most = (index.info().edges for index in indexes)
    assert fewest < more < most
    assert min(recall(index, vectors, queries) for index in indexes) >= 0.95
