"""What an index promises, wherever its items are: in memory, in a collection or on shards."""

import datetime
import math
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import unalike as ua
from unalike._shards.backend import Shards
from unalike._shards.local import LocalShards, LocalWorkers
from unalike._values.times import WrittenTime

DIM = 3
ONES = np.ones((2, DIM))
DAY = datetime.date(2024, 6, 1)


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
        action = (
            rng.choice(["upsert", "upsert", "update", "remove", "where"]) if model else "upsert"
        )
        ids = rng.permutation(range(30) if action == "upsert" else list(model))[:4].tolist()
        columns = {name: column(name, len(ids)) for name in ("price", "shop")}
        if action == "upsert":
            vectors = rng.normal(size=(len(ids), DIM)).astype(np.float32).tolist()
            assert index.upsert(vectors, ids, columns).tolist() == ids
            for row, item in enumerate(ids):
                model.pop(item, None)
                model[item] = (vectors[row], {name: columns[name][row] for name in columns})
        elif action == "update":
            name = ("price", "shop")[step % 2]
            index.update(ids, {name: columns[name]})
            for item, value in zip(ids, columns[name], strict=True):
                model[item][1][name] = value
        elif action == "where":
            kept = {item: model[item] for item in model if model[item][1]["price"] != step % 6}
            assert index.remove(where={"price": step % 6}) == len(model) - len(kept)
            model = kept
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
        assert (index.count({"price": {"$lt": 3}}), index.count()) == (len(cheap), len(model))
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


@pytest.mark.parametrize(
    ("where", "passing"),
    [
        ({"rare": {"$exists": True}}, {5}),
        ({"rare": {"$exists": False}}, set(range(12)) - {5}),
        ({"rare": {"$contains": "b"}}, {5}),
        ({"rare": {"$not": {"$contains": "b"}}, "shop": "s1"}, {4, 6, 7}),
        ({"$not": {"rare": {"$ne": "abc"}}}, {5}),
        ({"$not": [{"rare": "abc"}, {"price": {"$gt": 6}}]}, {0, 1, 2, 3, 4, 6}),
        ({"rating": np.float32(4.1)}, {5}),
        ({"rating": {"$in": np.float32([4.1, 9])}}, {5}),
    ],
    ids=str,
)
def test_filters_on_attributes_that_one_item_has(index, reopen, where, passing):
    index.update([5], {"rare": ["abc"], "rating": np.float32([4.1])})
    index = reopen()
    assert set(index.ids(where)) == set(index.search(ONES[0], 12, where=where).ids) == passing
    assert index.count(where) == index.remove(where=where) == len(passing)
    assert set(reopen().ids()) == set(range(12)) - passing


def test_times_come_back_as_they_went_in(index, reopen):
    times = [
        DAY,
        datetime.datetime(2024, 10, 27, 2, 30, fold=1, tzinfo=ZoneInfo("Europe/Berlin")),
        pd.Timestamp("2024-06-01 12:00:00.000000001"),
        np.datetime64("12000-01-01"),
        WrittenTime("3/17/24", datetime.date(2024, 3, 17)),
        "unknown",
    ]
    index.update(range(6), {"when": times})
    index.add(np.ones((6, DIM)), attributes={"when": times})
    for compact in (False, True):
        index = reopen()
        assert repr(index.get([*range(6), *range(12, 18)]).attributes["when"]) == repr(times * 2)
        assert index.ids({"when": {"$lt": DAY}}).tolist() == [4, 16]
        noon = np.array(["2024-06-01T12:00:00.000000001"], "M8[ns]")
        assert index.ids({"when": {"$in": noon}}).tolist() == [2, 14]
        if not compact:
            index.compact()


@pytest.mark.parametrize("time_first", [False, True])
def test_one_time_makes_the_strings_of_all_items_compare_as_instants(index, reopen, time_first):
    # As text, each comes after the bound. As instants, the first six come before it.
    texts = [f"2024-06-01T{12 + row}:00:00+06:00" for row in range(1, 12)]
    changes = [(range(1, 12), {"when": texts}), ([0], {"when": [DAY]})]
    for change in changes[::-1] if time_first else changes:
        index.update(*change)
    early = {"when": {"$lt": "2024-06-01T12:30:00Z"}}
    assert index.ids(early).tolist() == list(range(7))
    assert reopen().ids(early).tolist() == list(range(7))


@pytest.mark.parametrize("ids", [[-1, 5, 2, 9, 7, 0], list("fbecad")], ids=str)
def test_reranking_and_the_items_that_a_result_stands_for(reopen, ids):
    index = reopen()
    index.add([[row, 0, 0] for row in range(6)], ids, {"shop": list("xxxyyz")})
    found = index.search([0, 0, 0], 3, diversity=ua.PerGroup("shop"), stands_for=5, exact=True)
    assert found.ids.tolist() == [ids[0], ids[3], ids[5]]
    assert found.stands_for == [[ids[1], ids[2]], [ids[4]], []]
    found = index.rerank(ids[:3], [3, 4, 2], 3, diversity=ua.Apart(min_distance=1.5), stands_for=1)
    assert (found.ids.tolist(), found.stands_for) == ([ids[0], ids[2]], [[ids[1]], []])
    assert list(found.scores) == [3, 2]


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
        (lambda i: i.update([1, 2, 50], {"price": [7, 7, 7]}), KeyError),
        (lambda i: i.update([1, 2, 1], {"price": [7, 7, 7]}), ValueError),
        (lambda i: i.update([1, 2], {"price": [7]}), ValueError),
        (lambda i: i.update([1, 2], {"shop": ["x", "y"], "price": [None, "low"]}), TypeError),
        (lambda i: i.update([1, 2], {"price": [None, DAY]}), TypeError),
        (lambda i: i.update(None, {"price": []}), TypeError),
        (lambda i: i.remove(where={}), ValueError),
        (lambda i: i.remove(where={"$and": []}), ValueError),
        (lambda i: i.remove(where={"prise": {"$exists": False}}), ValueError),
        (lambda i: i.remove([1], where={"price": 1}), TypeError),
        (lambda i: i.remove(), TypeError),
    ],
)
def test_a_change_that_fails_changes_nothing(index, reopen, write, error):
    before = contents(index)
    with pytest.raises(error):
        write(index)
    assert contents(index) == before == contents(reopen())


def test_a_float32_operand_matches_the_number_as_typed_and_as_widened(reopen):
    index = reopen()
    index.add(np.eye(3), attributes={"rating": [4.1, float(np.float32(4.1)), 3.0]})
    assert index.ids({"rating": {"$in": np.float32([4.1])}}).tolist() == [0, 1]
