"""Bad input gets an error that names the cause, and changes nothing."""

import datetime
import math

import numpy as np
import pandas as pd
import pytest

import unalike as ua

GOOD = [[1.0, 2.0], [3.0, 1.0], [2.0, 5.0]]
APART = ua.Apart(min_distance=0.1)


@pytest.fixture
def index():
    index = ua.Index.build(GOOD, "cosine", attributes={"price": [1, 2, 3], "shop": list("abc")})
    before = index.info()
    yield index
    assert index.info() == before
    assert np.array_equal(index.get(index.ids()).vectors, GOOD)


def with_row(row):
    return [*GOOD[:2], row]


@pytest.mark.parametrize(
    ("batch", "error", "message"),
    [
        ({"vectors": with_row([1, math.nan])}, ValueError, "row 2"),
        ({"vectors": with_row([math.inf, 1])}, ValueError, "row 2"),
        ({"vectors": with_row([1e300, 1])}, ValueError, "row 2"),
        ({"vectors": with_row([1e30, 1])}, ValueError, "row 2"),
        ({"vectors": with_row([10**400, 1])}, ValueError, "row 2"),
        ({"vectors": with_row([0, 0])}, ValueError, "row 2"),
        ({"vectors": with_row([1, 2, 3])}, ValueError, "row 2 .* dimension 3"),
        ({"vectors": with_row([1, [2]])}, ValueError, "row 2"),
        ({"vectors": with_row([1, None])}, TypeError, "row 2"),
        ({"vectors": with_row(None)}, TypeError, "row 2"),
        ({"vectors": pd.Series(with_row([1.0]))}, ValueError, "row 2"),
        ({"vectors": np.ma.masked_equal(GOOD, 5)}, ValueError, "row 2"),
        ({"vectors": np.ones((3, 4))}, ValueError, "dimension"),
        ({"vectors": np.ones((3, 0))}, ValueError, "dimension 0"),
        ({"vectors": np.ones((3, 1, 2))}, ValueError, "2-D"),
        ({"vectors": [1.0, 2.0]}, ValueError, "single vector"),
        ({"vectors": np.ones((3, 2), complex)}, TypeError, "complex"),
        ({"vectors": [["1", "2"]]}, TypeError, "text"),
        ({"vectors": None}, TypeError, "array"),
        ({"ids": [7, 8, 7]}, ValueError, "row 2"),
        ({"ids": [7, 8]}, ValueError, "2 ids"),
        ({"ids": []}, ValueError, "0 ids"),
        ({"ids": list("xyz")}, TypeError, "integer"),
        ({"ids": [7, 8, "x"]}, TypeError, "row 2 of ids"),
        ({"ids": [7, 8, None]}, TypeError, "row 2 of ids"),
        ({"ids": [7, 8, True]}, TypeError, "row 2 of ids"),
        ({"ids": [7.0, 8.0, 9.0]}, TypeError, "row 0 of ids"),
        ({"ids": [7, 8, 2**63]}, ValueError, "row 2 of ids .* 64-bit"),
        ({"ids": np.array([7, 8, 2**63], np.uint64)}, ValueError, "row 2 of ids .* 64-bit"),
        ({"ids": np.array([[7], [8], [9]])}, TypeError, "row 0 of ids"),
        ({"ids": np.ma.masked_equal([7, 8, 9], 9)}, TypeError, "row 2 of ids"),
        ({"ids": ["x", "y", "\ud800"]}, ValueError, "row 2 of ids .* surrogate"),
        ({"ids": b"xyz"}, TypeError, "bytes"),
        ({"attributes": {"price": [1, 2]}}, ValueError, "price"),
        ({"attributes": {"price": [1, 2, "x"]}}, TypeError, "price"),
        ({"attributes": {"price": [1, 2, 2**70]}}, ValueError, "row 2 of attribute 'price'"),
        ({"attributes": {"price": 5}}, TypeError, "attribute 'price' must be a list"),
        ({"attributes": {"shop": "xyz"}}, TypeError, "attribute 'shop' must be a list"),
        ({"attributes": {"new": [1, 2, {}]}}, TypeError, "row 2 of attribute 'new'"),
        ({"attributes": {"new": [[], [], ["a", 1]]}}, TypeError, "row 2 of attribute 'new'"),
        ({"attributes": {"new": [[1], [1], [1, 2]]}}, ValueError, "new"),
        ({"attributes": {"new": ["a", "b", "\udc80"]}}, ValueError, "row 2 .* surrogate"),
        ({"attributes": {"new": [datetime.timedelta(1)] * 3}}, TypeError, "not timedelta"),
        ({"attributes": {"new": np.zeros(3, "timedelta64[ns]")}}, TypeError, "durations"),
        ({"attributes": {1: [1, 2, 3]}}, TypeError, "name must be a string"),
        ({"attributes": [{"price": 1}] * 3}, TypeError, "dict of columns"),
        ({"attributes": pd.DataFrame(GOOD, columns=["a", "a"])}, ValueError, "2 columns named"),
        ({"progress": 5}, TypeError, "progress"),
    ],
)
@pytest.mark.parametrize("method", ["add", "upsert"])
def test_a_bad_batch_is_refused_whole(index, method, batch, error, message):
    with pytest.raises(error, match=message):
        getattr(index, method)(**{"vectors": GOOD, **batch})


def test_ids_that_exist_or_are_missing_are_named(index):
    with pytest.raises(ValueError, match="row 2"):
        index.add(GOOD, ids=[7, 8, 1])
    for method in (index.get, index.remove):
        with pytest.raises(KeyError, match="404"):
            method([0, 404])


@pytest.mark.parametrize("stranger", [404, "0", None, 0.5, True, 2**70, "\ud800", [0], b"0"])
def test_what_is_no_id_is_not_in_the_index(index, stranger):
    assert stranger not in index


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"query": [1, math.nan]}, ValueError, "query"),
        ({"query": [0, 0]}, ValueError, "query"),
        ({"query": [1, 2, 3]}, ValueError, "dimension"),
        ({"query": []}, ValueError, "dimension"),
        ({"query": GOOD}, ValueError, "search_batch"),
        ({"query": "red shoes"}, TypeError, "no model to embed text with"),
        ({"query": None}, TypeError, "query must be an array"),
        ({"k": -1}, ValueError, "k must not be negative"),
        ({"k": -(10**30)}, ValueError, "k must not be negative"),
        ({"k": 2.5}, TypeError, "k must be an integer"),
        ({"k": True}, TypeError, "k must be an integer"),
        ({"k": None}, TypeError, "k must be an integer"),
        ({"k": np.array([1, 2])}, TypeError, "k must be an integer"),
        ({"budget": math.nan}, ValueError, "budget"),
        ({"budget": -1}, ValueError, "budget"),
        ({"budget": "all"}, TypeError, "budget"),
        ({"max_candidates": -1}, ValueError, "max_candidates"),
        ({"max_candidates": math.nan}, TypeError, "max_candidates"),
        ({"exact": "no"}, TypeError, "exact"),
        ({"shown": ["a"]}, TypeError, "integer"),
        ({"exclude": [0.5]}, TypeError, "exclude"),
        ({"stop": 64}, TypeError, "Beam.*Adaptive.*Hybrid"),
        ({"stop": APART}, TypeError, "stop"),
        ({"stop": ua.Adaptive(-1)}, ValueError, "gamma"),
        ({"stop": ua.Adaptive(0.1, variant=3)}, ValueError, "variant"),
        ({"diversity": "mmr"}, TypeError, "Apart.*PerGroup.*MMR.*Spread"),
        ({"diversity": ua.MMR}, TypeError, "diversity"),
        ({"diversity": [APART, None]}, TypeError, "each rule"),
        ({"diversity": [APART] * 1000}, ValueError, "rules"),
        ({"diversity": [ua.MMR(), ua.Spread()]}, ValueError, "MMR.*Spread"),
        ({"diversity": ua.PerGroup("shops")}, ValueError, "shops.*price.*shop"),
        ({"diversity": ua.Apart(min_distance=1, on="price")}, (TypeError, ValueError), "price"),
        ({"diversity": ua.Apart(min_distance=1, metric="l2")}, ValueError, "metric"),
    ],
)
def test_a_bad_search_is_refused(index, arguments, error, message):
    with pytest.raises(error, match=message):
        index.search(**{"query": [1, 1], **arguments})


def test_a_bad_query_of_a_batch_is_named_by_its_row(index):
    with pytest.raises(ValueError, match="row 2"):
        index.search_batch(with_row([1, math.nan]))


@pytest.mark.parametrize(
    ("metric", "given", "wanted"),
    [("l2", "max_similarity", "min_distance"), ("ip", "min_distance", "max_similarity")],
)
def test_a_limit_that_does_not_fit_the_metric_names_the_one_that_does(metric, given, wanted):
    with pytest.raises(ValueError, match=wanted):
        ua.Index.build(GOOD, metric).search([1, 1], diversity=ua.Apart(**{given: 0.5}))


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (ua.Apart, ValueError, "exactly one"),
        (lambda: ua.Apart(min_distance=1, max_similarity=1), ValueError, "exactly one"),
        (lambda: ua.Apart(min_distance=-1), ValueError, "negative"),
        (lambda: ua.Apart(min_distance=math.nan), ValueError, "NaN"),
        (lambda: ua.Apart(min_distance="1"), TypeError, "min_distance must be a number"),
        (lambda: ua.Apart(min_distance=1, method="best"), ValueError, "'optimal', 'greedy'"),
        (lambda: ua.PerGroup(None), TypeError, "attribute must be a string"),
        (lambda: ua.PerGroup("a", at_most=-1), ValueError, "at_most"),
        (lambda: ua.MMR(relevance=1.5), ValueError, "from 0 to 1"),
        (lambda: ua.MMR(candidates=2.5), TypeError, "candidates"),
        (lambda: ua.Spread(radius=1, candidates=5), ValueError, "not both"),
        (lambda: ua.Index(0), ValueError, "dim"),
        (lambda: ua.Index(-1), ValueError, "dim"),
        (lambda: ua.Index(10**30), ValueError, "dim"),
        (lambda: ua.Index(2, "euclid"), ValueError, "'l2', 'cosine', 'ip', not 'euclid'"),
        (lambda: ua.Index(2, graph="hnsw"), TypeError, "Hnsw.*Vamana.*Flat"),
        (lambda: ua.Index(2, graph=ua.Hnsw(degree=0)), ValueError, "degree"),
        (lambda: ua.Index(2, graph=ua.Hnsw(degree=10**9)), ValueError, "degree"),
        (lambda: ua.Index(2, graph=ua.Vamana(alpha=-1)), ValueError, "alpha"),
        (lambda: ua.Index(2, threads=10**6), ValueError, "threads"),
        (lambda: ua.Index(2).search_batch([[1, 1]], threads=10**6), ValueError, "threads"),
        (lambda: ua.Index(2, seed=-1), ValueError, "seed"),
        (lambda: ua.Index(2, metadata={"a": 1}), TypeError, "metadata 'a'"),
        (lambda: ua.Index.build([]), ValueError, "no dimension"),
        (lambda: ua.Index.build([[1]], ids=["x" * 10**5]), ValueError, "row 0"),
        (lambda: ua.Index.open(None), TypeError, "PathLike"),
        (lambda: ua.Index.open("a\0b"), ValueError, "null"),
    ],
)
def test_bad_settings_are_refused(make, error, message):
    with pytest.raises(error, match=message):
        make()


def test_trouble_with_files_has_its_own_errors(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent") as caught:
        ua.Index.open(tmp_path / "absent\udcff")
    assert caught.value.filename == str(tmp_path / "absent\udcff")
    assert caught.value.strerror == "cannot open: No such file or directory"
    with pytest.raises(FileNotFoundError):
        ua.Index(2).save(tmp_path / "absent" / "index")
    (tmp_path / "text").write_text("not an index" * 100)
    with pytest.raises(ua.FileFormatError):
        ua.Index.open(tmp_path / "text")


def test_a_list_that_changes_while_it_is_read_does_no_harm():
    class Shrinking:
        def __index__(self):
            ids.clear()
            return 7

    ids = [Shrinking(), 8, 9]
    assert ua.Index.build(GOOD, ids=ids).ids().tolist() == [7, 8, 9]


@pytest.mark.parametrize(
    ("call", "limit"),
    [
        (lambda index: index.add(GOOD, ids=range(10**12)), "items"),
        (lambda index: index.add(GOOD, attributes={"price": range(10**12)}), "items"),
        (lambda index: index.remove(np.broadcast_to(np.int64(0), 10**12)), "items"),
        (lambda index: index.search(GOOD[0], exclude=range(10**12)), "items"),
        (lambda index: index.search(GOOD[0], where={"price": {"$in": range(10**12)}}), "items"),
        (lambda index: index.add(np.broadcast_to(1.0, (10**12, 2))), "items"),
        (lambda index: index.add(np.broadcast_to(1.0, (10**6, 10**6))), "dim"),
        (lambda index: index.search(np.broadcast_to(np.float32(1), 10**12)), "dim"),
    ],
)
def test_input_larger_than_memory_is_refused_before_it_is_copied(index, call, limit):
    with pytest.raises(ValueError, match=str(ua.limits[limit])):
        call(index)
