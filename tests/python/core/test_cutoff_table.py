"""CutoffTable against pair distances computed afresh, and against lotf."""

import math
import pickle

import numpy as np
import pytest
from selection_oracle import METRICS, distances, random_limit, random_vectors

import unalike as ua

LINE = np.arange(10.0)[:, None]


def near_pairs(metric, vectors, limit):
    near = distances(metric, vectors, vectors) < limit.get(
        "min_distance", 1 - limit.get("max_similarity", 0)
    )
    np.fill_diagonal(near, False)
    return near


def greedy(near, rows, k):
    kept = []
    for row in rows:
        if row != -1 and len(kept) < k and row not in kept and not near[row, kept].any():
            kept.append(row)
    return kept


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("count", [1, 2, 63, 64, 65, 257])
def test_filtering_is_the_greedy_pass_over_the_true_pairs(metric, count):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        vectors = random_vectors(rng, count, 3)
        limit = random_limit(rng, metric, vectors, [0.03, 0.5][seed % 2])
        near = near_pairs(metric, vectors, limit)
        table = ua.CutoffTable.build(vectors, metric, **limit)
        assert (len(table), table.info().pairs, table.info().exact) == (
            count,
            near.sum() // 2,
            True,
        )
        for width, k in [(2, 2), (8, 4), (100, 10), (100, 10**12)]:
            lists = rng.integers(-1, count, (10, width))
            batch = table.filter(lists, k)
            for rows, together in zip(lists, batch.ids, strict=True):
                alone, expected = table.filter(rows, k), greedy(near, rows, k)
                assert alone.ids.tolist() == rows[alone.positions].tolist() == expected
                assert together.tolist() == expected + [-1] * (min(k, width) - len(expected))


def test_the_answers_are_lotf_s_on_faiss():
    faiss, lotf = pytest.importorskip("faiss"), pytest.importorskip("lotf")
    vectors = np.random.default_rng(0).integers(0, 10, (1050, 6)).astype(np.float32)
    engine = faiss.IndexFlatL2(6)
    engine.add(vectors[50:])
    squared, ids = engine.search(vectors[:50], 100)
    theirs = lotf.CutoffTable(vectors[50:], engine, 20.5, verbose=False).filter(squared, ids, 10)
    ours = ua.CutoffTable.build(vectors[50:], min_distance=20.5**0.5).filter(ids, 10)
    assert np.array_equal(ours.ids, theirs[1])
    assert np.array_equal(np.take_along_axis(squared, ours.positions, 1), theirs[0])
    assert not np.array_equal(ours.ids, ids[:, :10])


def test_filling_is_opt_in_and_flagged():
    table = ua.CutoffTable.build(LINE, min_distance=3)
    assert table.filter([0, 1, 1, -1, 2, 3], 4).ids.tolist() == [0, 3]
    filled = table.filter([0, 1, 1, -1, 2, 3], 9, fill=True)
    assert (filled.ids.tolist(), filled.filled) == ([0, 3, 1, 2], 2)
    batch = table.filter([[0, 1, 2], [0, 3, 6]], 2, fill=True)
    assert (batch.ids.tolist(), batch.filled.tolist()) == ([[0, 1], [0, 3]], [1, 0])


@pytest.mark.parametrize("metric", METRICS)
def test_a_graph_finds_nearly_every_pair_on_any_threads(metric):
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(30, 8))[rng.integers(30, size=900)] + 0.3 * rng.normal(size=(900, 8))
    limit = random_limit(rng, metric, vectors.astype(np.float32), 0.02)
    exact = ua.CutoffTable.build(vectors, metric, **limit).info()
    one, two = (
        ua.CutoffTable.build(vectors, metric, **limit, exact=False, threads=n) for n in (1, 2)
    )
    assert pickle.dumps(one) == pickle.dumps(two)
    assert not one.info().exact
    assert 0.99 * exact.pairs <= pickle.loads(pickle.dumps(one)).info().pairs <= exact.pairs


@pytest.mark.parametrize("copies", [3, 60])
@pytest.mark.parametrize(
    "graph",
    [ua.Hnsw(degree=4, build_beam=1), ua.Vamana(), ua.Flat(), ua.Navigable(), ua.Lmg(), ua.Almg()],
    ids=repr,
)
def test_every_copy_is_listed_on_any_graph(graph, copies):
    points = np.random.default_rng(0).normal(size=(600 // copies, 16))
    index = ua.Index.build(np.tile(points, (copies, 1)), "l2", graph=graph)
    index.remove([0])
    table = ua.CutoffTable.build(index, min_distance=0.01, exact=False)
    assert table.info().pairs == len(points) * math.comb(copies, 2) - (copies - 1)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    ("metric", "scale", "shift"), [("l2", 1e-12, 0), ("ip", 1e-12, 0), ("cosine", 1e-4, 1)]
)
def test_tiny_and_nearly_parallel_vectors_keep_their_pairs(metric, scale, shift, exact):
    vectors = np.float32(shift + scale * np.random.default_rng(0).normal(size=(800, 8)))
    wide = vectors.astype(np.float64)
    keys = -wide @ wide.T if metric == "ip" else distances(metric, wide, wide)
    limit = np.sort(keys[np.triu_indices(800, 1)])[1999:2001].mean()
    rule = {"max_similarity": -limit} if metric == "ip" else {"min_distance": limit}
    pairs = ua.CutoffTable.build(vectors, metric, **rule, exact=exact).info().pairs
    assert (2000 if exact else 1980) <= pairs <= 2000


@pytest.mark.parametrize("graph", [ua.Hnsw(), ua.Flat()], ids=repr)
@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("name", [lambda row: 2**60 - row, "é{}".format], ids=["integer", "string"])
def test_an_index_brings_its_ids_and_only_its_live_items(tmp_path, graph, exact, name):
    ids = [name(row) for row in range(10)]
    index = ua.Index.build(LINE, "l2", ids=ids, graph=graph)
    index.remove(ids[0])
    ua.CutoffTable.build(index, min_distance=3, exact=exact).save(tmp_path / "é table")
    table = ua.CutoffTable.open(tmp_path / "é table")
    assert (len(table), table.info().pairs, table.info().min_distance) == (9, 15, 3)
    assert table.filter(ids[1:]).ids.tolist() == ids[1::3]
    padding = None if isinstance(ids[0], str) else -1
    assert table.filter([ids[1:3], ids[1:5:3]]).ids.tolist() == [[ids[1], padding], ids[1:5:3]]
    with pytest.raises(KeyError, match=str(ids[0])):
        table.filter(ids)


@pytest.mark.parametrize(("count", "how_sure"), [(500, "at least"), (20_000, "about")])
def test_a_table_too_large_is_refused(count, how_sure):
    with pytest.raises(ValueError, match=f"{how_sure} .* pairs .* max_bytes"):
        ua.CutoffTable.build(np.ones((count, 2)), min_distance=1, max_bytes=10_000)


def test_an_entry_takes_only_the_bits_that_it_needs():
    info = ua.CutoffTable.build(np.ones((256, 2)), min_distance=1, max_bytes=256 * 255).info()
    assert info.bytes <= 2 * info.pairs + 4 * 256 + 8


def test_progress_counts_up_and_may_cancel():
    vectors, calls = np.arange(1000.0)[:, None], []
    ua.CutoffTable.build(vectors, min_distance=2, progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert calls[-1] == ("comparing pairs", 1000, 1000)
    with pytest.raises(ZeroDivisionError):
        ua.CutoffTable.build(vectors, min_distance=2, progress=lambda *call: 1 / 0)


def test_nothing_in_gives_nothing_out():
    for source in ([], ua.Index(3, "l2")):
        table = pickle.loads(pickle.dumps(ua.CutoffTable.build(source, min_distance=1)))
        assert table.filter([-1]).ids.shape == table.filter([]).ids.shape == (0,)
    table = ua.CutoffTable.build(LINE, min_distance=1)
    assert table.filter(np.zeros((0, 5), int), 3).ids.shape == (0, 3)
    assert table.filter([[1, 2]], 0).ids.shape == (1, 0)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda table: table.filter([1, 10]), KeyError, "id 10"),
        (lambda table: table.filter([[1, -2]]), KeyError, "id -2"),
        (lambda table: table.filter(["a"]), TypeError, "integer ids"),
        (lambda table: table.filter(np.ones((2, 2))), TypeError, "integer"),
        (lambda table: table.filter([[1, 2], [3]]), ValueError, "equally long"),
        (lambda table: table.filter([1], -1), ValueError, "k"),
        (lambda table: table.build(LINE), ValueError, "exactly one"),
        (lambda table: table.build(LINE, min_distance=-1), ValueError, "min_distance"),
        (lambda table: table.build(LINE, "ip", min_distance=1), ValueError, "max_similarity"),
        (lambda table: table.build([[1], [math.nan]], min_distance=1), ValueError, "row 1"),
        (lambda table: table.build(LINE, ids=[1] * 10, min_distance=1), ValueError, "repeated"),
        (lambda table: table.build(ua.Index(2), "l2", min_distance=1), ValueError, "own"),
        (lambda table: table.open("no such table"), FileNotFoundError, "no such table"),
        (lambda table: ua.CutoffTable(), TypeError, "build"),
    ],
)
def test_bad_arguments_are_refused(make, error, message):
    with pytest.raises(error, match=message):
        make(ua.CutoffTable.build(LINE, min_distance=3))


def test_one_kind_of_file_is_not_taken_for_the_other(tmp_path):
    ua.Index.build(LINE, "l2").save(tmp_path / "index")
    ua.CutoffTable.build(LINE, min_distance=3).save(tmp_path / "table")
    with pytest.raises(ua.FileFormatError, match="its content is 'index'"):
        ua.CutoffTable.open(tmp_path / "index")
    with pytest.raises(ua.FileFormatError, match="its content is 'cutoff table'"):
        ua.Index.open(tmp_path / "table")
