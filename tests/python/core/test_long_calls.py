"""Ctrl-C, progress, other threads, and the process around the engine."""

import math
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest

import unalike as ua

# Left alone, each call on these takes from many seconds to years.
VECTORS = np.random.default_rng(0).normal(size=(60_000, 96)).astype(np.float32)
SLOW_GRAPH = ua.Hnsw(degree=128, build_beam=2000)
HARD = {"k": 60, "diversity": ua.Apart(min_distance=13), "budget": math.inf}


@contextmanager
def stopped_by_ctrl_c():
    """The key is pressed by a Python thread, which can run only if the call released the GIL."""
    pressed = []

    def press():
        pressed.append(time.process_time())
        os.kill(os.getpid(), signal.SIGINT)

    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, press)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            yield
    finally:
        timer.cancel()
        timer.join()
        signal.signal(signal.SIGINT, earlier)
    # CPU time, so that a busy machine cannot fail the test; a second on each of two threads.
    assert time.process_time() - pressed[0] < 2


@pytest.fixture(scope="module")
def pool():
    return ua.Index.build(VECTORS[:2000], "l2", threads=2)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_an_addition_and_leaves_the_index_as_it_was(threads):
    index = ua.Index.build(VECTORS[:50], "l2", graph=SLOW_GRAPH, threads=threads)
    with stopped_by_ctrl_c():
        index.add(VECTORS)
    assert index.add(VECTORS[50:60]).tolist() == list(range(50, 60))
    assert sorted(index.search(VECTORS[0], 100).ids) == list(range(60))


def test_ctrl_c_stops_a_build():
    with stopped_by_ctrl_c():
        ua.Index.build(VECTORS, graph=SLOW_GRAPH, threads=2)


LONG_SEARCHES = {
    "proof": lambda pool: pool.search(VECTORS[-1], **HARD),
    "batch of proofs": lambda pool: pool.search_batch(VECTORS[-4:], **HARD),
    "batch of quick ones": lambda pool: pool.search_batch(VECTORS, stop=ua.Beam(2000)),
    "diversify": lambda pool: ua.diversify(VECTORS[-1], VECTORS[:2000], metric="l2", **HARD),
    "greedy": lambda pool: ua.diversify(
        VECTORS[-1], VECTORS, 60_000, metric="l2", diversity=ua.Apart(min_distance=1)
    ),
    "MMR": lambda pool: ua.diversify(VECTORS[-1], VECTORS, 60_000, diversity=ua.MMR()),
    "Spread": lambda pool: ua.diversify(VECTORS[-1], VECTORS, 30_000, diversity=ua.Spread()),
}


@pytest.mark.parametrize("kind", LONG_SEARCHES)
def test_ctrl_c_stops_a_search(pool, kind):
    with stopped_by_ctrl_c():
        LONG_SEARCHES[kind](pool)
    assert pool.search(VECTORS[3], 1).ids.tolist() == [3]


def test_progress_counts_up_on_the_calling_thread():
    calls = []

    def progress(stage, done, total):
        calls.append((stage, done, total, threading.get_ident()))

    ua.Index.build(VECTORS[:2000], threads=2, progress=progress)
    assert {call[3] for call in calls} == {threading.get_ident()}
    for stage in {call[0] for call in calls}:
        counts = [(done, total) for name, done, total, _ in calls if name == stage]
        assert counts == sorted(counts)
        assert counts[-1][0] == counts[-1][1]


def test_progress_may_read_its_index_but_not_write_it():
    index = ua.Index.build(VECTORS[:50], "l2")

    def progress(*_):
        assert len(index.search(VECTORS[0], 100)) == 50
        index.remove(0)

    with pytest.raises(RuntimeError, match="from within"):
        index.add(VECTORS[50:500], progress=progress)
    assert index.ids().tolist() == list(range(50))


def test_a_signal_handler_may_search_during_a_search(pool):
    options = {"k": 30, "diversity": ua.Apart(min_distance=13), "budget": 3e7}
    expected, seen = pool.search(VECTORS[-1], **options), []

    def handler(*_):
        seen.append(pool.search(VECTORS[5], 3, diversity=ua.Apart(min_distance=1)).ids[0])

    earlier = signal.signal(signal.SIGVTALRM, handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.01, 0.01)
    try:
        result = pool.search(VECTORS[-1], **options)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)
    assert set(seen) == {5}
    assert result.ids.tolist() == expected.ids.tolist()


def run_python(code, **environment):
    command = [sys.executable, "-c", f"import numpy as np, unalike as ua\n{code}"]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def test_python_may_exit_while_daemon_threads_search():
    code = """
import threading, time
index = ua.Index.build(np.random.default_rng(0).normal(size=(500, 8)))
def search():
    while True:
        index.search(np.ones(8, np.float32), 500)
for _ in range(3):
    threading.Thread(target=search, daemon=True).start()
time.sleep(0.05)
print("done")
"""
    assert run_python(code) == "done"


def test_the_portable_kernels_give_the_same_answers():
    code = """
vectors = np.random.default_rng(0).normal(size=(520, 37))
print(ua.kernel_name())
for metric, rule in [("l2", ua.Apart(min_distance=7)), ("cosine", ua.Apart(max_similarity=0.3))]:
    index = ua.Index.build(vectors[20:], metric)
    for exact in (True, False):
        print(index.search_batch(vectors[:20], 5, diversity=rule, exact=exact, budget=np.inf,
                                 stop=ua.Beam(500)).ids.tolist())
"""
    name, *answers = run_python(code, UNALIKE_KERNELS="portable").splitlines()
    assert name == "portable"
    assert answers == run_python(code).splitlines()[1:]
