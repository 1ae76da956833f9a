"""A plain dictionary that a collection must agree with, and random writes to both."""

import numpy as np

DIM = 4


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

    def step(self):
        """Change the dictionary at random, and return the same change as (method, arguments)."""
        rng, count = self.rng, int(self.rng.integers(1, 6))
        action = rng.choice(["number", "add", "upsert", "remove"]) if self.items else "number"
        known = rng.permutation(list(self.items))[:count].tolist()
        if action == "remove":
            # The newest id is the one that a careless reopening would hand out again.
            known = [max(self.items)] if rng.random() < 0.3 else known
            for item in known:
                del self.items[item]
            return "remove", (known,)
        first = self.next_id + (0 if action == "number" else int(rng.integers(3)))
        ids = (known if action == "upsert" else []) + list(range(first, first + count))
        vectors = rng.normal(size=(len(ids), DIM)).astype(np.float32)
        columns = {name: [self._value(name) for _ in ids] for name in ("shop", "price", "tags")}
        for row, item in enumerate(ids):
            self.items.pop(item, None)
            values = {name: cells[row] for name, cells in columns.items() if cells[row] is not None}
            self.items[item] = (vectors[row].tolist(), values)
        self.next_id = first + count
        method = "upsert" if action == "upsert" else "add"
        return method, (vectors, None if action == "number" else ids, columns)

    def write(self, collection):
        method, arguments = self.step()
        return getattr(collection, method)(*arguments)

    def _value(self, name):
        if self.rng.random() < 0.3:
            return None
        number = int(self.rng.integers(5))
        return {"shop": f"café {number}", "price": number / 3, "tags": ["x", str(number)]}[name]
