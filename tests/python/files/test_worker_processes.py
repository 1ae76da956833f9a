"""Indexes in forked and spawned processes."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import unalike as ua

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")

VECTORS = np.random.default_rng(0).normal(size=(500, 8)).astype(np.float32)


def use(index):
    """Searches and writes, both on several threads."""
    index.upsert(VECTORS[:100] + 1, range(1000, 1100))
    index.check()
    found = index.search_batch(VECTORS[:20] + 1, k=1, exact=True)
    assert [result.ids[0] for result in found] == list(range(1000, 1020))


def succeeds(method, work, *arguments):
    child = multiprocessing.get_context(method).Process(target=work, args=arguments)
    child.start()
    child.join(60)
    child.kill()
    return child.exitcode == 0


@pytest.fixture
def index():
    return ua.Index.build(VECTORS, "l2", graph=ua.Hnsw(degree=8, build_beam=16), threads=2)


@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.parametrize("mapped", [False, True])
def test_a_worker_gets_an_index_of_its_own(index, tmp_path, method, mapped):
    if mapped:
        index.save(tmp_path / "x")
        index = ua.Index.open(tmp_path / "x", threads=2)
        (tmp_path / "x").unlink()
    assert succeeds(method, use, index)
    assert len(index) == len(VECTORS)


def test_a_child_forked_during_a_batch_has_the_index_before_it_and_may_write(index):
    midway, forked = threading.Event(), threading.Event()

    def pause(stage, done, total):
        if done > 0:
            midway.set()
            forked.wait()

    def in_child():
        assert len(index) == len(VECTORS)
        use(index)

    with ThreadPoolExecutor(2) as pool:
        try:
            adding = pool.submit(index.add, -VECTORS, progress=pause)
            assert midway.wait(60)
            waiting = pool.submit(index.remove, [0])
            assert succeeds("fork", in_child)
            assert succeeds("fork", vars(index).clear)  # destroys it unused
        finally:
            forked.set()
        adding.result(), waiting.result()
    assert len(index) == 2 * len(VECTORS) - 1


def test_forking_is_safe_at_any_moment_of_searches_and_writes(index):
    done = threading.Event()

    def keep(work):
        while not done.is_set():
            work()

    with ThreadPoolExecutor(3) as pool:
        tasks = [
            pool.submit(keep, lambda: index.search(VECTORS[0])),
            pool.submit(keep, lambda: index.upsert(VECTORS[:3], [2, 1, 0])),
            pool.submit(keep, lambda: index.upsert(VECTORS[3:6], [5, 4, 3])),
        ]
        try:
            assert all(succeeds("fork", use, index) for _ in range(20))
        finally:
            done.set()
        for task in tasks:
            task.result()
