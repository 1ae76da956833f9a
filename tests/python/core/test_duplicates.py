import numpy as np
import pytest

import unalike as ua

COUNT = 2500  # more than one round, and enough for the screen to choose axes


def conflict_matrix(vectors, metric, limit):
    vectors = vectors.astype(np.float64)
    if metric == "l2":
        vectors = vectors - vectors[0]
        squares = (vectors**2).sum(axis=1)
        return squares[:, None] + squares - 2 * vectors @ vectors.T < limit["min_distance"] ** 2
    if metric == "cosine":
        vectors = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    if "min_distance" in limit:
        return 1 - vectors @ vectors.T < limit["min_distance"]
    return vectors @ vectors.T > limit["max_similarity"]


def plain_pass(conflicts):
    kept, groups = [], {}
    for row in range(len(conflicts)):
        blockers = conflicts[row, kept]
        if blockers.any():
            groups.setdefault(kept[blockers.argmax()], []).append(row)
        else:
            kept.append(row)
    return kept, groups


def near_copies(seed, dim, count=COUNT):
    """Copies at every distance from their originals, so that many pairs lie near any limit."""
    rng = np.random.default_rng(seed)
    spectrum = np.arange(1, dim + 1) ** -0.5
    spectrum /= np.linalg.norm(spectrum)
    originals = rng.normal(size=(count // 3, dim)) * spectrum
    noise = rng.normal(size=(count, dim)) * spectrum * rng.uniform(0, 0.4, size=(count, 1))
    return originals[rng.integers(len(originals), size=count)] + noise


@pytest.mark.parametrize(
    ("metric", "limit", "dim", "scale", "shift"),
    [
        ("cosine", {"max_similarity": 0.95}, 150, 1, 0),
        ("cosine", {"max_similarity": -0.2}, 20, 1, 0),
        ("cosine", {"min_distance": 0.03}, 33, 1e-10, 0),
        ("cosine", {"min_distance": 1e-7}, 33, 1, 100),
        ("l2", {"min_distance": 0.3}, 150, 1, 0),
        ("l2", {"min_distance": 0.05}, 2, 1, 0),
        ("l2", {"min_distance": 0.3}, 40, 1, 1e4),
        ("l2", {"min_distance": 3e-13}, 40, 1e-12, 0),
        ("l2", {"min_distance": 3e11}, 40, 1e12, 0),
        ("ip", {"max_similarity": 0.9}, 150, 1, 0),
        ("ip", {"max_similarity": 2.5}, 40, 1, 0.2),
        ("ip", {"max_similarity": 0.9e-24}, 40, 1e-12, 0),
    ],
)
def test_the_exact_answer_is_that_of_a_plain_pass(metric, limit, dim, scale, shift):
    vectors = (near_copies(dim, dim) * scale + shift).astype(np.float32)
    kept, groups = plain_pass(conflict_matrix(vectors, metric, limit))
    assert 1 < len(kept) < COUNT - 100
    found = ua.Index.build(vectors, metric, graph=ua.Flat()).duplicates(**limit)
    assert (found.kept.tolist(), found.groups, found.exact) == (kept, groups, True)
    assert found.kept.dtype == np.int64
    assert list(found.groups) == sorted(groups)


def test_a_pair_exactly_at_the_limit_does_not_conflict():
    grid = np.indices((50, 50)).reshape(2, -1).T
    index = ua.Index.build(grid, "l2", graph=ua.Flat())
    assert len(index.duplicates(min_distance=1).kept) == 2500
    assert len(index.duplicates(min_distance=np.nextafter(1, 2)).kept) == 1250


@pytest.mark.parametrize("exact", [True, False])
def test_clumps_of_thousands_leave_one_item_each(exact):
    rng = np.random.default_rng(0)
    clump = rng.integers(3, size=12_000)
    noise = rng.normal(size=(len(clump), 16)) * 1e-3 * (clump > 0)[:, None]
    index = ua.Index.build(np.eye(16)[clump] + noise, graph=ua.Flat())
    found = index.duplicates(max_similarity=0.99, exact=exact)
    rows = [np.flatnonzero(clump == number).tolist() for number in range(3)]
    assert found.groups == {first: rest for first, *rest in rows}
    assert len(found.kept) == 3


def test_the_approximate_answer_says_so_and_drops_only_true_duplicates():
    vectors = near_copies(1, 32, 4500).astype(np.float32)
    conflicts = conflict_matrix(vectors, "cosine", {"max_similarity": 0.95})
    index = ua.Index.build(vectors, graph=ua.Flat())
    found, again = (index.duplicates(max_similarity=0.95, exact=False, threads=n) for n in (1, 3))
    assert not found.exact
    assert found.groups == again.groups
    dropped = [(one, first) for first, rest in found.groups.items() for one in rest]
    assert all(conflicts[one, first] and first < one for one, first in dropped)
    assert sorted([*found.kept, *(one for one, _ in dropped)]) == list(range(len(vectors)))
    missed = np.triu(conflicts[np.ix_(found.kept, found.kept)], 1).sum()
    assert missed <= 0.005 * len(dropped)


def test_removed_and_replaced_items_count_as_they_are_now(tmp_path):
    index = ua.Index.build([[1, 0]] * 3 + [[0, 1]] * 30, ids=["a", "b", "c", *map(str, range(30))])
    index.remove("a")
    index.upsert([[1, 0]], ["b"])
    index.save(tmp_path / "index")
    found = ua.Index.open(tmp_path / "index").duplicates(max_similarity=0.5)
    assert found.kept.tolist() == ["c", "0"]
    assert found.groups["c"] == ["b"]
    assert repr(found) == "<Duplicates: 2 kept, 30 dropped in 2 groups, exact>"


def test_an_empty_index_has_none():
    found = ua.Index(3).duplicates(max_similarity=0.9)
    assert (found.kept.tolist(), found.groups, found.exact) == ([], {}, True)


def test_progress_is_told_and_can_cancel():
    index = ua.Index.build(near_copies(0, 8), graph=ua.Flat())
    calls = []
    index.duplicates(max_similarity=0.99, progress=lambda *call: calls.append(call))
    assert calls[-1] == ("finding duplicates", COUNT, COUNT)
    with pytest.raises(ZeroDivisionError):
        index.duplicates(max_similarity=0.99, progress=lambda *_: 1 / 0)


@pytest.mark.parametrize(
    ("metric", "options", "message"),
    [
        ("cosine", {}, "exactly one of"),
        ("cosine", {"max_similarity": 0.9, "min_distance": 0.1}, "exactly one of"),
        ("cosine", {"max_similarity": float("nan")}, "max_similarity"),
        ("cosine", {"max_similarity": "0.9"}, "max_similarity"),
        ("l2", {"max_similarity": 0.9}, "min_distance"),
        ("ip", {"min_distance": 0.1}, "max_similarity"),
        ("l2", {"min_distance": -1}, "min_distance"),
    ],
)
def test_a_limit_that_does_not_fit_is_refused(metric, options, message):
    for index in (ua.Index(2, metric), ua.Index.build([[1, 0]], metric)):
        with pytest.raises((ValueError, TypeError), match=message):
            index.duplicates(**options)
