"""What an index promises, wherever its items are: in memory, in a collection or on shards."""

import math

import numpy as np
import pytest

import unalike as ua
from unalike._shards.backend import Shards
from unalike._shards.local import LocalShards, LocalWorkers

DIM = 3
ONES = np.ones((2, DIM))


@pytest.fixture(params=["memory", "collection", "shards"])
def reopen(request, tmp_path):
    """Give an empty index, and on each later call the same one as it comes back from the disk."""
    path, empty, held = tmp_path / "index", ua.Index(DIM, "l2", metadata={"made": "here"}), []
    if request.param == "collection":
        ua.Collection.from_index(empty, path).close()
    elif request.param == "shards":
        shards = Shards(path, LocalWorkers(1))
        shards.create(empty, 3, [], None)
        shards.close()
    else:
        empty.save(path)
    opener = {"memory": ua.Index.open, "collection": ua.Collection, "shards": LocalShards}

    def leave():
        for index in held:
            index.save(path) if request.param == "memory" else index.close()

    def again():
        leave()
        held[:] = [opener[request.param](path, threads=1)]
        return held[0]

    yield again
    leave()


@pytest.fixture
def index(reopen):
    """Twelve items along a line, with the ids 0 to 11."""
    index = reopen()
    columns = {"price": list(range(12)), "shop": [f"s{row // 4}" for row in range(12)]}
    index.add([[row, 0, 0] for row in range(12)], attributes=columns)
    return index


def contents(index):
    """(id, vector, attributes) for each item, in the order added."""
    items = index.get(index.ids())
    columns = items.attributes.items()
    return [
        (item, vector, {name: cells[row] for name, cells in columns if cells[row] is not None})
        for row, (item, vector) in enumerate(
            zip(items.ids.tolist(), items.vectors.tolist(), strict=True)
        )
    ]


def test_an_empty_index_answers(reopen):
    index = reopen()
    assert (len(index), index.dim, index.metric, index.metadata) == (0, DIM, "l2", {"made": "here"})
    assert (index.search(ONES[0]).reason, index.ids().tolist(), 0 in index) == (
        "exhausted",
        [],
        False,
    )
    assert len(index.get([])) == 0


@pytest.mark.parametrize("seed", range(2))
def test_random_changes_agree_with_a_dictionary(reopen, seed):
    rng, index, model = np.random.default_rng(seed), reopen(), {}

    def column(name, count):
        numbers = rng.integers(6, size=count).tolist()
        return [None if n == 0 else n if name == "price" else f"s{n}" for n in numbers]

    for step in range(40):
        action = rng.choice(["upsert", "upsert", "remove"]) if model else "upsert"
        ids = rng.permutation(range(30) if action == "upsert" else list(model))[:4].tolist()
        columns = {name: column(name, len(ids)) for name in ("price", "shop")}
        if action == "upsert":
            vectors = rng.normal(size=(len(ids), DIM)).astype(np.float32).tolist()
            assert index.upsert(vectors, ids, columns).tolist() == ids
            for row, item in enumerate(ids):
                model.pop(item, None)
                model[item] = (vectors[row], {name: columns[name][row] for name in columns})
        else:
            index.remove(ids)
            model = {item: model[item] for item in model if item not in ids}
        if step % 8 == 7:
            index = reopen()
        if step == 20:
            index.compact()
        assert contents(index) == [
            (item, vector, {name: value for name, value in values.items() if value is not None})
            for item, (vector, values) in model.items()
        ]
        cheap = [item for item in model if (model[item][1]["price"] or 9) < 3]
        assert index.ids({"price": {"$lt": 3}}).tolist() == cheap
        query = rng.normal(size=DIM)
        nearest = sorted(model, key=lambda item: math.dist(model[item][0], query))
        assert index.search(query, 5, exact=True).ids.tolist() == nearest[:5]
    index.check()


def test_rules_filters_and_pages_hold(index):
    def found(**options):
        single = index.search([0, 0, 0], 3, exact=True, **options)
        (row,) = index.search_batch([[0, 0, 0]], 3, exact=True, **options)
        assert row.ids.tolist() == single.ids.tolist()
        return single.ids.tolist()

    apart = ua.Apart(min_distance=2.5)
    assert found(diversity=apart) == [0, 3, 6]
    assert found(diversity=apart, shown=[0]) == [3, 6, 9]
    assert found(diversity=apart, exclude=[0]) == [1, 4, 7]
    assert found(diversity=ua.PerGroup("shop"), where={"price": {"$gt": 1}}) == [2, 4, 8]


def test_default_ids_are_never_used_twice(index, reopen):
    index.remove([10, 11])
    assert reopen().add(ONES).tolist() == [12, 13]


def cancel(*_):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("write", "error"),
    [
        (lambda i: i.add(ONES, [50, 3]), ValueError),
        (lambda i: i.upsert(ONES, [50, 50]), ValueError),
        (lambda i: i.upsert([[1, 1, 1], [1, 1, np.nan]], [2, 3]), ValueError),
        (lambda i: i.add(ONES, ["a", "b"]), TypeError),
        (lambda i: i.upsert(ONES, [2, 3], {"price": [None, "low"]}), TypeError),
        (lambda i: i.add(np.arange(1500).reshape(-1, DIM), progress=cancel), KeyboardInterrupt),
        (lambda i: i.remove([1, 2, 50]), KeyError),
    ],
)
def test_a_change_that_fails_changes_nothing(index, reopen, write, error):
    before = contents(index)
    with pytest.raises(error):
        write(index)
    assert contents(index) == before == contents(reopen())
