"""`update`, `count` and `remove(where=)`, against a dict of dicts."""

import pickle

import numpy as np
import pytest
from where_model import CHOICES, passes, pick, random_filter

import unalike as ua

DIM = 4


def random_columns(rng, count, names):
    def value(name):
        if name == "tags":
            return [tag for tag in CHOICES["tags"] if rng.random() < 0.4] or None
        return pick(rng, [None, *CHOICES[name]])

    return {name: [value(name) for _ in range(count)] for name in names}


def some_names(rng):
    return [name for name in CHOICES if rng.random() < 0.5]


class Model:
    def __init__(self, rng, graph):
        self.rng, self.items, self.vectors = rng, {}, {}
        self.index = ua.Index(DIM, "l2", graph=graph, threads=1)
        self.add(150, list(CHOICES))

    def note(self, ids, columns):
        for row, item in enumerate(ids):
            self.items[item] |= {name: column[row] for name, column in columns.items()}

    def add(self, count, names):
        vectors = np.float32(self.rng.normal(size=(count, DIM)))
        columns = random_columns(self.rng, count, names)
        ids = self.index.add(vectors, attributes=columns).tolist()
        self.vectors |= dict(zip(ids, vectors, strict=True))
        self.items |= {item: dict.fromkeys(CHOICES) for item in ids}
        self.note(ids, columns)

    def update(self, count):
        ids = self.rng.permutation(list(self.items))[:count].tolist()
        columns = random_columns(self.rng, len(ids), some_names(self.rng))
        self.index.update(ids, columns)
        self.note(ids, columns)

    def passing(self, where):
        return [item for item, values in self.items.items() if passes(where, values)]

    def remove(self):
        where = {"price": pick(self.rng, CHOICES["price"]), "$and": [random_filter(self.rng)]}
        gone = self.passing(where)
        assert self.index.remove(where=where) == len(gone)
        for item in gone:
            del self.items[item]

    def compare(self):
        held = self.index.get(list(self.items))
        expected = {name: [item[name] for item in self.items.values()] for name in CHOICES}
        assert repr(sorted(held.attributes.items())) == repr(sorted(expected.items()))
        assert self.index.count() == len(self.items)
        where, query = random_filter(self.rng), self.rng.normal(size=DIM)
        ids = self.passing(where)
        assert (self.index.ids(where).tolist(), self.index.count(where)) == (ids, len(ids))
        ids.sort(key=lambda item: np.linalg.norm(self.vectors[item] - query))
        shops = [self.items[item]["shop"] for item in ids]
        capped = [
            ids[at] for at, shop in enumerate(shops) if shop is None or shop not in shops[:at]
        ]
        found = self.index.search(query, 8, where=where, diversity=ua.PerGroup("shop"), exact=True)
        assert found.ids.tolist() == capped[:8]
        assert sorted(self.index.search(query, 10_000, where=where).ids) == sorted(ids)


@pytest.mark.parametrize("graph", [ua.Hnsw(degree=8), ua.Vamana(degree=8, groups="shop")], ids=type)
def test_random_changes_match_the_model(graph, tmp_path):
    rng = np.random.default_rng(0)
    model = Model(rng, graph)
    for _ in range(200):
        step = rng.integers(12)
        if step == 0:
            model.remove()
        elif step == 1:
            model.index.save(tmp_path / "index")
            model.index = ua.Index.open(tmp_path / "index", threads=1)
        elif step < 4:
            model.add(rng.integers(1, 10), some_names(rng))
        else:
            model.update(pick(rng, [0, 1, 1, 1, 3, 40]))
        model.compare()
    model.index.check()


def shop_index(graph=None):
    columns = {"shop": list("aabbcc"), "price": [1, 2, 3, 4, 5, 6]}
    return ua.Index.build(np.arange(6)[:, None], "l2", attributes=columns, graph=graph)


@pytest.mark.parametrize("graph", [ua.Hnsw(), ua.Lmg(), ua.ProvablyDiverse(on="shop")], ids=type)
def test_an_update_leaves_the_file_that_a_build_with_those_values_would(graph):
    index = shop_index(graph)
    index.update([4, 0], {"price": [50, None], "the note": ["secret", None]})
    index.update([4], {"the note": ["public"]})
    built = ua.Index.build(
        np.arange(6)[:, None],
        "l2",
        attributes={
            "shop": list("aabbcc"),
            "price": [None, 2, 3, 4, 50, 6],
            "the note": [None, None, None, None, "public", None],
        },
        graph=graph,
    )
    assert pickle.dumps(index) == pickle.dumps(built)


@pytest.mark.parametrize(
    ("ids", "attributes", "error", "message"),
    [
        ([0, 9], {"price": [7, 8]}, KeyError, "9"),
        ([0, 0], {"price": [7, 8]}, ValueError, "0"),
        ([0, 1], {"price": [7]}, ValueError, "1 values for 2 ids"),
        ([0, 1], {"new": [1, 2], "price": [7, "dear"]}, TypeError, "row 1"),
        ([0, 1], {"price": [7, 8], "shop": ["c", "c"]}, ValueError, "'shop'.*ProvablyDiverse"),
    ],
)
def test_a_refused_update_changes_nothing(ids, attributes, error, message):
    index = shop_index(ua.ProvablyDiverse(on="shop"))
    before = pickle.dumps(index)
    with pytest.raises(error, match=message):
        index.update(ids, attributes)
    assert pickle.dumps(index) == before


def test_the_groups_of_a_graph_cannot_become_vectors():
    index = ua.Index.build(np.eye(2), attributes={"g": [None, None]}, graph=ua.Vamana(groups="g"))
    with pytest.raises(TypeError, match="holds vectors"):
        index.update([0], {"g": [[1, 2]]})


@pytest.mark.parametrize(
    "where",
    [
        {},
        {"$and": []},
        {"$and": [{}, {}]},
        {"$or": [{"shop": "a"}, {}]},
        {"$not": {"$or": []}},
        {"$not": []},
        {"shpo": {"$exists": False}},
    ],
    ids=str,
)
def test_a_slip_in_a_filter_does_not_remove_everything(where):
    index = shop_index()
    with pytest.raises(ValueError, match=r"empty|unknown attribute"):
        index.remove(where=where)
    assert len(index) == index.count(where) == 6
