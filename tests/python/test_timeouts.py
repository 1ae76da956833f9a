"""`timeout` through each door. tests/select/timeout_test.cpp stops the engine at every step.

No test here depends on real time: a timeout is 0, or longer than any test, or on a fake clock.
"""

import itertools
import math
from contextlib import closing

import numpy as np
import pytest

import unalike as ua
from unalike._shards import merge
from unalike._shards.backend import Shards
from unalike._shards.local import LocalShards, LocalWorkers

# A clump near the query, and the only other items that fit beside it far away.
VECTORS = np.concatenate([np.linspace(0, 1, 3000), [10, 20]]).astype(np.float32)[:, None]
RULE = ua.Apart(min_distance=5)


@pytest.fixture(scope="module")
def shards(tmp_path_factory):
    path = tmp_path_factory.mktemp("shards")
    made = Shards(path, LocalWorkers(1))
    made.create(ua.Index(1, "l2", graph=ua.Flat()), 2, [], None)
    made.close()
    with closing(LocalShards(path, threads=1)) as index:
        index.add(VECTORS)
        yield index


@pytest.fixture(scope="module")
def doors(shards):
    index = ua.Index.build(VECTORS, "l2", graph=ua.Flat())
    ids, scores = np.arange(len(VECTORS)), -VECTORS[:, 0]

    def fetch(n):
        return ids[:n], VECTORS[:n]

    return {
        "search": lambda **options: index.search([0], 3, **options),
        "batch": lambda **options: index.search_batch([[0], [0]], 3, **options)[1],
        "rerank": lambda **options: index.rerank(ids, scores, 3, **options),
        "list": lambda **options: ua.diversify([0], VECTORS, 3, metric="l2", **options),
        "fetch": lambda **options: ua.diversify_from([0], fetch, 3, metric="l2", **options),
        "shards": lambda **options: shards.search([0], 3, **options),
        "rerank on shards": lambda **options: shards.rerank(ids, scores, 3, **options),
    }


def test_each_door_takes_a_timeout(doors):
    for name, search in doors.items():
        late = search(diversity=RULE, timeout=0)
        assert (late.ids.tolist(), late.status, late.reason) == ([0], "short", "timeout"), name
        for timeout in (1e6, math.inf):
            result = search(diversity=RULE, timeout=timeout, budget=math.inf)
            assert (result.ids.tolist(), result.status) == ([0, 3000, 3001], "optimal"), name
        for timeout in (-1, math.nan):
            with pytest.raises(ValueError, match="timeout must not be"):
                search(timeout=timeout)
        with pytest.raises(TypeError, match="timeout"):
            search(timeout="1")


def test_shards_get_the_time_that_is_left_and_no_round_starts_after_it(shards, monkeypatch):
    ticks = itertools.count(0, 1000)
    monkeypatch.setattr(merge, "monotonic", lambda: next(ticks))
    given, ask = [], shards._backend.ask

    def record(method, arguments, **options):
        given.append(next(iter(arguments.values()))[1].timeout)
        return ask(method, arguments, **options)

    monkeypatch.setattr(shards._backend, "ask", record)
    result = shards.search([0], 3, diversity=RULE, timeout=3500)
    assert given == [3500, 500]
    assert (result.reason, result.exact, result.round_trips) == ("timeout", False, 2)


def test_a_shard_that_ran_out_of_time_is_not_taken_for_exhausted(tmp_path):
    made = Shards(tmp_path, LocalWorkers(1))
    made.create(ua.Index(1, "l2", graph=ua.Flat()), 1, [], None)
    made.close()
    with closing(LocalShards(tmp_path, threads=1)) as index:
        index.add(np.arange(9000, 0, -1, dtype=np.float32)[:, None])
        full = index.search([0], 3, timeout=0)
        assert (full.status, full.exact, full.gap) == ("feasible", False, None)
        assert index.search([0], 9000, timeout=0).reason == "timeout"
