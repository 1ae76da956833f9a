"""How indexes, results and rules behave as Python objects."""

import copy
import dataclasses
import gc
import math
import pickle

import numpy as np
import pytest

import unalike as ua

VECTORS = np.random.default_rng(0).normal(size=(60, 4)).astype(np.float32)
NAMES = [f"item {row}" for row in range(60)]


def pickled(value):
    return pickle.loads(pickle.dumps(value))


def parts(result):
    fields = (result.status, result.reason, result.gap, result.exact, result.stats)
    return result.ids.tolist(), result.distances.tolist(), *fields


@pytest.fixture(params=[None, NAMES], ids=["integers", "strings"])
def index(request):
    return ua.Index.build(VECTORS, "l2", ids=request.param, attributes={"row": range(60)})


@pytest.mark.parametrize(
    "option",
    [
        ua.Apart(max_similarity=0.5, method="greedy", on="place", metric="cosine"),
        ua.PerGroup("seller", 2),
        ua.MMR(0.3, math.inf),
        ua.Spread(radius=2),
        ua.Beam(5),
        ua.Adaptive(0.3, variant=2),
        ua.Hybrid(5, 0.3),
        ua.Hnsw(degree=8),
        ua.Vamana(groups="seller"),
        ua.Flat(),
    ],
    ids=repr,
)
def test_options_are_plain_values(option):
    assert pickled(option) == copy.deepcopy(option) == option
    assert hash(pickled(option)) == hash(option)
    assert type(option)(**dataclasses.asdict(option)) == option
    with pytest.raises(dataclasses.FrozenInstanceError):
        option.width = 1


def test_a_pickled_rule_still_applies(index):
    rule = ua.Apart(min_distance=100)
    assert len(index.search(VECTORS[0], diversity=pickled(rule))) == 1


def test_results_pickle_and_outlive_their_index():
    index = ua.Index.build(VECTORS, "l2")
    ids = index.search(VECTORS[0], 3).ids
    result = index.search(VECTORS[0], 3, diversity=ua.Apart(min_distance=1))
    del index
    gc.collect()
    assert ids[0] == 0
    assert parts(pickled(result)) == parts(result)
    assert (result.ids.dtype, result.distances.dtype) == (np.int64, np.float32)
    assert "status='optimal'" in repr(pickled(result))


def test_integers_are_numpy_s_own_int64(tmp_path):
    index = ua.Index.build(VECTORS, "l2")
    table = ua.CutoffTable.build(index, min_distance=1)
    alone, batch = table.filter([0, 1]), pickled(table.filter([[0, 1]]))
    arrays = [alone.ids, alone.positions, batch.ids, batch.positions, batch.filled]
    with ua.Collection.from_index(index, tmp_path) as collection:
        for one in (index, collection):
            arrays += [one.add(VECTORS[:1]), one.upsert(VECTORS[:1], 3), one.ids(), one.get(3).ids]
            arrays += [one.search(VECTORS[0]).ids, one.search_batch(VECTORS[:2]).ids]
    assert [type(array.flat[0]) for array in arrays] == [np.int64] * len(arrays)


def test_errors_pickle():
    error = pickled(ua.FileFormatError("cut short"))
    assert (type(error), str(error)) == (ua.FileFormatError, "cut short")


def test_an_index_pickles_into_an_independent_copy(index):
    twin = pickled(index)
    assert parts(twin.search(VECTORS[1])) == parts(index.search(VECTORS[1]))
    twin.remove(twin.ids()[:10])
    assert (len(twin), len(index)) == (50, 60)


@pytest.mark.parametrize("transport", [lambda results: results, pickled], ids=["fresh", "pickled"])
def test_a_batch_is_a_sequence_of_results_and_a_pair_of_arrays(index, transport):
    results = transport(index.search_batch(VECTORS[:5], 3, threads=2))
    singles = [index.search(query, 3) for query in VECTORS[:5]]
    assert [parts(result) for result in results] == [parts(result) for result in singles]
    assert parts(results[-1]) == parts(singles[4])
    assert np.array_equal(results.ids, [result.ids for result in singles])
    assert np.array_equal(results.distances, [result.distances for result in singles])
    assert np.array_equal(results[1:4:2].ids, results.ids[1:4:2])
    assert results[-1] in results and results.index(results[2]) == 2
    with pytest.raises(IndexError):
        results[5]


def test_rows_of_unequal_length_are_not_padded():
    index = ua.Index.build([[0], [1], [2]], "l2")
    results = index.search_batch([[0], [1]], 2, diversity=ua.Apart(min_distance=2, method="greedy"))
    for batch in (results, pickled(results)):
        assert [row.tolist() for row in batch.ids] == [[0, 2], [1]]
        assert [row.tolist() for row in batch.distances] == [[0, 2], [0]]


def test_empty_batches_are_fine(index):
    assert index.search_batch([]).ids.shape == (0, 0)
    assert index.search_batch(VECTORS[:2], 0).ids.shape == (2, 0)
    assert len(index.add([])) == 0
    index.remove([])
    assert index.get([]).vectors.shape == (0, 4)
    assert len(ua.Index.build(np.empty((0, 4)))) == 0


def test_info_reports_what_was_given():
    graph = ua.Vamana(degree=8, build_beam=20, alpha=1.1, groups="shop", blockers=2)
    index = ua.Index(4, "ip", graph=graph, threads=1, seed=2**64 - 1, metadata={"model": "é"})
    assert index.add(VECTORS[:3], attributes={"shop": list("abc")}).tolist() == [0, 1, 2]
    info = index.info()
    assert (info.graph, info.threads, info.seed) == (graph, 1, 2**64 - 1)
    assert (info.size, info.next_id, info.attributes) == (3, 3, {"shop": "string"})
    assert (index.dim, index.metric, index.metadata) == (4, "ip", {"model": "é"})


def test_upsert_replaces_the_whole_item(index):
    first = index.ids()[0]
    index.upsert(VECTORS[9:10] + 50, ids=first, attributes={"new": ["yes"]})
    index.compact()
    item = index.get(first)
    assert np.array_equal(item.vectors, VECTORS[9:10] + 50)
    assert item.attributes == {"new": ["yes"], "row": [None]}
    assert (len(index), index.info().removed) == (60, 0)


class TestDiversifyFrom:
    query = np.zeros(4, np.float32)
    order = np.argsort(np.linalg.norm(VECTORS, axis=1))
    rule = ua.Apart(min_distance=1.5)

    def fetch(self, n):
        return self.order[:n], VECTORS[self.order[:n]]

    def select(self, fetch, **options):
        return ua.diversify_from(self.query, fetch, 3, metric="l2", diversity=self.rule, **options)

    def test_shown_items_stand_in_for_their_ids(self):
        first = self.select(self.fetch).ids
        by_ids = self.select(self.fetch, shown=first).ids
        by_items = self.select(self.fetch, shown=ua.Items(first, VECTORS[first])).ids
        assert by_ids.tolist() == by_items.tolist()
        assert len(set(first) | set(by_ids)) == 6

    def test_first_fetch_is_the_first_n(self):
        asked = []
        self.select(lambda n: asked.append(n) or self.fetch(n), first_fetch=7)
        assert asked[0] == 7

    def test_an_empty_source_gives_an_empty_answer(self):
        assert self.select(lambda n: ([], [])).reason == "exhausted"
        assert ua.diversify(self.query, [], metric="l2").reason == "exhausted"

    def test_the_source_s_own_error_reaches_the_caller(self):
        with pytest.raises(ZeroDivisionError):
            self.select(lambda n: n / 0)

    @pytest.mark.parametrize(
        ("answer", "error", "message"),
        [
            (None, TypeError, "fetch must return"),
            (VECTORS[:2], TypeError, "fetch must return"),
            (([1, 2, 3], VECTORS[:2]), ValueError, "3 ids for 2 vectors"),
            (([1, 2], np.ones((2, 8))), ValueError, "dimension 8"),
            (([1, 2], VECTORS[:2], {"a": [1]}), ValueError, "'a'"),
        ],
    )
    def test_a_malformed_answer_is_refused(self, answer, error, message):
        with pytest.raises(error, match=message):
            self.select(lambda n: answer)
