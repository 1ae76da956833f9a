"""Removals, replacements and threads, through Python."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import unalike as ua

DIM = 16


def recall(index, vectors, queries):
    """`vectors` has a row for each id ever used."""
    live = np.asarray(index.ids())
    hits = 0
    for query, result in zip(queries, index.search_batch(queries, k=10), strict=True):
        assert len(result.ids) == 10 and set(result.ids) <= set(live)
        nearest = live[np.argsort(np.linalg.norm(vectors[live] - query, axis=1))[:10]]
        hits += len(set(nearest) & set(result.ids))
    return hits / (10 * len(queries))


@pytest.fixture(scope="module")
def vectors():
    return np.random.default_rng(0).normal(size=(4000, DIM)).astype(np.float32)


@pytest.fixture(scope="module")
def saved(vectors, tmp_path_factory):
    path = tmp_path_factory.mktemp("updates") / "whole.unalike"
    ua.Index.build(vectors, "l2").save(path)
    return path


@pytest.mark.parametrize("batches", [1, 60])
def test_removing_three_quarters_keeps_recall_and_frees_the_space(vectors, saved, batches):
    rng = np.random.default_rng(1)
    index = ua.Index.open(saved)
    full = index.info().bytes
    gone = rng.permutation(len(vectors))[:3000]
    for batch in np.array_split(gone, batches):
        index.remove(batch)
    index.check()
    assert recall(index, vectors, rng.normal(size=(50, DIM))) >= 0.95
    assert index.info().bytes < 0.3 * full
    index.add(vectors[gone], gone)
    assert index.info().bytes < 1.15 * full


@pytest.mark.parametrize("count", [300, 450, 1000, 2000])
def test_removing_all_that_is_near_the_query_keeps_recall(vectors, saved, count):
    index = ua.Index.open(saved)
    index.remove(index.search(vectors[0], k=count, exact=True).ids)
    index.check()
    queries = vectors[0] + np.random.default_rng(2).normal(size=(30, DIM)) / 10
    assert recall(index, vectors, queries) >= 0.95


def test_only_the_newest_version_of_an_id_is_found(vectors, saved, tmp_path):
    index = ua.Index.open(saved)
    second, third = np.full((2, 1, DIM), [[[5]], [[-5]]], np.float32)
    index.remove([7])
    index.add(second, [7], {"version": [2], "note": ["gone with the upsert"]})
    index.upsert(third, [7], {"version": [3]})
    index.save(tmp_path / "x")
    for one in (index, ua.Index.open(tmp_path / "x")):
        assert len(one) == len(vectors)
        assert one.search(third[0], k=1).ids.tolist() == [7]
        assert 7 not in one.search(second[0]).ids and 7 not in one.search(vectors[7]).ids
        assert one.get([7]).attributes == {"version": [3], "note": [None]}
        assert len(one.ids({"version": 2})) == 0


def test_an_id_is_not_reused_after_a_removal_a_compaction_and_a_save(tmp_path):
    index = ua.Index.build(np.eye(3), "l2")
    index.remove([0, 1, 2])
    index.save(tmp_path / "x")
    assert ua.Index.open(tmp_path / "x").add(np.eye(3)).tolist() == [3, 4, 5]


def test_searches_see_whole_batches_while_others_add_remove_and_save(vectors, tmp_path):
    index = ua.Index.build(vectors[:200], "l2")
    done = threading.Event()

    def write():
        try:
            for first in range(200, 2200, 20):
                index.add(vectors[first : first + 20])
                index.remove(range(first - 200, first - 180))
        finally:
            done.set()

    def read(source):
        while True:
            result = source().search(vectors[0], k=1000)
            assert sorted(result.ids) == list(range(min(result.ids), max(result.ids) + 1))
            assert len(result.ids) in (200, 220)
            expected = np.linalg.norm(vectors[result.ids] - vectors[0], axis=1)
            np.testing.assert_allclose(result.distances, expected, rtol=1e-5)
            if done.is_set():
                return

    def saved_copy():
        index.save(tmp_path / "x")
        return ua.Index.open(tmp_path / "x")

    with ThreadPoolExecutor(3) as pool:
        tasks = pool.submit(read, lambda: index), pool.submit(read, saved_copy), pool.submit(write)
        for task in tasks:
            task.result()
