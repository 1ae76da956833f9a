"""The theorems of the navigable and the labelled graphs against brute force, and their limits."""

import math
import pickle

import numpy as np
import pytest
from selection_oracle import distances, random_vectors

import unalike as ua

GRAPHS = [ua.Navigable(), ua.Lmg(), ua.Almg(), ua.ProvablyDiverse()]
QUADRATIC = [ua.Navigable, ua.Lmg, ua.ProvablyDiverse]
every_graph = pytest.mark.parametrize("graph", GRAPHS, ids=lambda graph: type(graph).__name__)


def cases(graph, count):
    """Indexes of clumps, grids and copies, with queries near, far and on an item."""
    for seed in range(count):
        rng = np.random.default_rng(seed)
        metric = ["l2", "cosine"][seed % 2]
        vectors = random_vectors(rng, int(rng.integers(1, 400)), int(rng.integers(2, 9)))
        if metric == "cosine":
            vectors *= rng.uniform(0.5, 3, (len(vectors), 1)).astype(np.float32)
        index = ua.Index.build(vectors, metric, graph=graph, seed=seed, threads=1)
        index.check()
        noise = rng.normal(size=(6, vectors.shape[1])) * [[0], [0.01], [0.1], [0.5], [1], [9]]
        for query in (vectors[rng.integers(len(vectors), size=6)] + noise).astype(np.float32):
            yield index, query, distances(metric, [query], vectors)[0], int(rng.integers(1, 20))


@pytest.mark.parametrize(
    ("graph", "stop"),
    [
        (ua.Navigable(), ua.Adaptive(2)),
        (ua.Navigable(), ua.Adaptive(2, variant=2)),
        (ua.Navigable(), ua.Hybrid(5, 2)),
        (ua.ProvablyDiverse(k=2), ua.Adaptive(2)),
        (ua.Lmg(), None),
        (ua.Lmg(), ua.Beam(1)),
    ],
)
def test_a_proven_search_finds_the_nearest(graph, stop):
    spared = 0
    for index, query, truth, k in cases(graph, 40):
        result = index.search(query, k, stop=stop)
        assert result.exact
        assert truth[result.ids] == pytest.approx(np.sort(truth)[:k], abs=2e-6, rel=1e-6)
        assert result.ids.tolist() == index.search(query, k, exact=True).ids.tolist()
        spared += result.stats.distances < len(index)
    assert spared > 20  # or the proof was never put to the test


@pytest.mark.parametrize(("graph", "stop"), [(ua.Navigable(), ua.Adaptive(2)), (ua.Lmg(), None)])
def test_a_resumed_and_filtered_stream_stays_exact(graph, stop):
    for index, query, truth, k in cases(graph, 20):
        options = {
            "diversity": ua.Apart(min_distance=0.2, method="greedy"),
            "exclude": np.argsort(truth)[: 2 * k : 2],
        }
        expected = index.search(query, k, exact=True, **options)
        assert index.search(query, k, stop=stop, **options).ids.tolist() == expected.ids.tolist()


@pytest.mark.parametrize("variant", [1, 2])
def test_a_smaller_gamma_is_within_two_over_gamma(variant):
    missed = 0
    for index, query, truth, k in cases(ua.Navigable(), 40):
        lengths = np.sqrt(2 * truth.clip(0)) if index.metric == "cosine" else truth
        for gamma in (0.01, 0.5, 1, 1.9):
            result = index.search(query, k, stop=ua.Adaptive(gamma, variant))
            nearest_left = np.delete(lengths, result.ids).min(initial=math.inf)
            assert not result.exact
            assert nearest_left >= gamma / 2 * lengths[result.ids].max() - 1e-3
            missed += nearest_left < lengths[result.ids].max() - 1e-3
    assert missed > 0


def test_an_exact_search_takes_the_cheaper_way():
    rng = np.random.default_rng(0)
    for dim, by_proof in [(1, True), (24, False)]:
        vectors = rng.normal(size=(6000 if by_proof else 1500, dim)).astype(np.float32)
        index = ua.Index.build(vectors, "l2", graph=ua.Navigable())
        query = vectors.mean(axis=0)
        result = index.search(query, 3, exact=True)
        truth = distances("l2", [query], vectors)[0]
        assert result.exact
        assert result.ids.tolist() == np.argsort(truth)[:3].tolist()
        assert (result.stats.distances < len(vectors) / 10) == by_proof
        assert result.stats.exact_distances < len(vectors) / 10


@pytest.mark.parametrize("metric", ["l2", "cosine"])
def test_almg_finds_nearly_all_and_its_labelled_edges_help(metric):
    rng = np.random.default_rng(1)
    centres = 3 * rng.normal(size=(30, 16))
    points = (centres[rng.integers(30, size=4100)] + rng.normal(size=(4100, 16))).astype("f")
    vectors, queries = points[:4000], points[4000:]
    truth = np.argsort(distances(metric, queries, vectors), axis=1)[:, :10]

    def recall(index, stop):
        results = index.search_batch(queries, 10, stop=stop)
        assert not any(result.exact for result in results)
        return np.mean([np.isin(a, b) for a, b in zip(results.ids, truth, strict=True)])

    index = ua.Index.build(vectors, metric, graph=ua.Almg())
    bare = ua.Index.build(vectors, metric, graph=ua.Almg(labelled=0))
    index.check()
    assert recall(index, None) >= 0.97
    for stop in (ua.Adaptive(0.2), ua.Adaptive(1, variant=2), ua.Hybrid(32, 0.1)):
        assert recall(index, stop) >= 0.9
    assert recall(index, ua.Beam(10)) > recall(bare, ua.Beam(10))


@every_graph
@pytest.mark.parametrize("metric", ["l2", "cosine"])
def test_copies_share_a_node(graph, metric):
    rng = np.random.default_rng(2)
    vectors = rng.normal(size=(5, 6)).astype(np.float32)[np.arange(1000) % 5]
    if metric == "cosine":
        vectors *= rng.uniform(0.1, 10, (1000, 1)).astype(np.float32)
    index = ua.Index.build(vectors, metric, graph=graph)
    index.check()
    assert index.info().edges < 8 * len(vectors)
    assert sorted(index.search(vectors[3], 200).ids) == list(range(3, 1000, 5))
    if metric == "l2":
        assert index.search(vectors[3], 3).ids.tolist() == [3, 8, 13]


@every_graph
def test_threads_and_files_change_nothing(graph, tmp_path):
    rng = np.random.default_rng(3)
    count = 2100 if isinstance(graph, ua.Navigable | ua.Almg) else 300
    vectors = rng.normal(size=(count, 6)).astype(np.float32)
    index = ua.Index.build(vectors, "l2", graph=graph, threads=1)
    index.save(tmp_path / "one")
    ua.Index.build(vectors, "l2", graph=graph, threads=3).save(tmp_path / "three")
    assert (tmp_path / "one").read_bytes() == (tmp_path / "three").read_bytes()
    for copy in (ua.Index.open(tmp_path / "one"), pickle.loads(pickle.dumps(index))):
        copy.check()
        assert copy.info().graph == graph
        for query in vectors[:5] + 0.1:
            found, expected = copy.search(query), index.search(query)
            assert (found.ids.tolist(), found.stats) == (expected.ids.tolist(), expected.stats)


@every_graph
def test_items_can_be_removed_but_not_added(graph):
    vectors = np.random.default_rng(4).normal(size=(200, 4)).astype(np.float32)
    index = ua.Index.build(vectors, "l2", graph=graph)
    for change in (index.add, lambda rows: index.upsert(rows, ids=[0])):
        with pytest.raises(ValueError, match=r"built once.*Hnsw"):
            change(vectors[:1])
    assert len(index) == 200

    index.remove(range(100))
    nearest = 100 + np.argsort(distances("l2", vectors[:1], vectors[100:])[0])[:5]
    for removed in (100, 0):
        assert index.info().removed == removed
        assert index.search(vectors[0], 5, stop=ua.Adaptive(2)).ids.tolist() == nearest.tolist()
        index.check()
        index.compact()
    index.remove(range(100, 200))
    index.check()
    assert len(index.search(vectors[0])) == 0
    assert index.add(vectors[:3]).tolist() == [200, 201, 202]


@every_graph
def test_inner_product_is_refused(graph):
    with pytest.raises(ValueError, match="triangle inequality"):
        ua.Index(4, "ip", graph=graph)


@pytest.mark.parametrize("kind", QUADRATIC)
def test_a_large_build_is_refused_with_an_estimate(kind):
    with pytest.raises(ValueError, match=r"300000 items.*\d+ minutes.*\d+ [MG]B.*max_items.*Hnsw"):
        ua.Index.build(np.ones((300_000, 2), np.float32), "l2", graph=kind())
    vectors = np.arange(20, dtype=np.float32).reshape(10, 2)
    with pytest.raises(ValueError, match="max_items from 9"):
        ua.Index.build(vectors, "l2", graph=kind(max_items=9))
    for limit in (10, math.inf):
        assert len(ua.Index.build(vectors, "l2", graph=kind(max_items=limit))) == 10


@every_graph
def test_a_build_reports_progress_and_can_be_stopped_at_every_stage(graph):
    vectors = np.random.default_rng(5).normal(size=(300, 4)).astype(np.float32)
    reports = []
    ua.Index.build(vectors, "l2", graph=graph, progress=lambda *report: reports.append(report))
    stages = {stage for stage, _, _ in reports}
    assert len(stages) >= 2
    assert stages == {stage for stage, done, total in reports if done == total}

    index = ua.Index(4, "l2", graph=graph)
    for fatal in stages:

        def stop(stage, done, total, fatal=fatal):
            if stage == fatal:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            index.add(vectors, progress=stop)
        assert len(index) == 0
    index.add(vectors)
    index.check()
