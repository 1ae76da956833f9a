"""A plain dictionary that a collection must agree with, and random writes to both."""

import datetime

import numpy as np

DIM = 4
ACTIONS = ["number", "add", "upsert", "update", "remove", "remove where"]
NAMES = ("shop", "price", "tags", "when")


def contents(index):
    """Every item, in the order added, as plain values."""
    items = index.get(index.ids())
    return {
        item: (
            items.vectors[row].tolist(),
            {
                name: cells[row]
                for name, cells in items.attributes.items()
                if cells[row] is not None
            },
        )
        for row, item in enumerate(items.ids.tolist())
    }


class Model:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.items = {}
        self.next_id = 0

    def step(self, action=None):
        """Change the dictionary at random, and return the same change as a function."""
        rng, count = self.rng, int(self.rng.integers(1, 6))
        action = action or (rng.choice(ACTIONS) if self.items else "number")
        known = rng.permutation(list(self.items))[:count].tolist()
        if action == "remove":
            # The newest id is the one that a careless reopening would hand out again.
            known = [max(self.items)] if rng.random() < 0.3 else known
            for item in known:
                del self.items[item]
            return lambda index: index.remove(known)
        if action == "remove where":
            price = count % 5 / 3
            self.items = {i: one for i, one in self.items.items() if one[1].get("price") != price}
            return lambda index: index.remove(where={"price": price})
        if action == "update":
            changed = {name: [self._value(name) for _ in known] for name in NAMES[count % 4 :]}
            for row, item in enumerate(known):
                vector, values = self.items[item]
                values = values | {name: cells[row] for name, cells in changed.items()}
                self.items[item] = (vector, {n: v for n, v in values.items() if v is not None})
            return lambda index: index.update(known, changed)
        first = self.next_id + (0 if action == "number" else int(rng.integers(3)))
        ids = (known if action == "upsert" else []) + list(range(first, first + count))
        vectors = rng.normal(size=(len(ids), DIM)).astype(np.float32)
        columns = {name: [self._value(name) for _ in ids] for name in NAMES}
        for row, item in enumerate(ids):
            self.items.pop(item, None)
            values = {name: cells[row] for name, cells in columns.items() if cells[row] is not None}
            self.items[item] = (vectors[row].tolist(), values)
        self.next_id = first + count
        method = "upsert" if action == "upsert" else "add"
        given = None if action == "number" else ids
        return lambda index: getattr(index, method)(vectors, given, columns)

    def write(self, collection):
        return self.step()(collection)

    def _value(self, name):
        if self.rng.random() < 0.3:
            return None
        number = int(self.rng.integers(5))
        if name == "when":
            return datetime.datetime(2024, 6, 1, number, tzinfo=datetime.timezone.utc)
        return {"shop": f"café {number}", "price": number / 3, "tags": ["x", str(number)]}[name]
