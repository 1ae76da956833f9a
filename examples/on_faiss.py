"""Diverse answers from a Faiss index, in four ways. Needs the `faiss` extra."""

import faiss
import numpy as np
from numpy.typing import NDArray

import unalike as ua
from unalike.sources import FaissSource

# 400 things, each stored in five nearly equal versions.
rng = np.random.default_rng(0)
things = rng.normal(size=(400, 32))
vectors = (np.repeat(things, 5, axis=0) + 0.05 * rng.normal(size=(2000, 32))).astype(np.float32)
query = rng.normal(size=32).astype(np.float32)

engine = faiss.IndexFlatL2(32)
engine.add(vectors)


def fetch(n: int) -> tuple[NDArray[np.int64], NDArray[np.float32]]:
    ids = engine.search(query[None], n)[1][0]
    return ids, vectors[ids]  # Faiss pads with -1, and unalike skips those rows


# Faiss reports squared distances, but min_distance is a plain one.
rule = ua.Apart(min_distance=2)

# 1. Let unalike ask for as many as its proof needs.
ready = FaissSource(engine).search(query, k=10, diversity=rule)

# 2. The same through a function, as for any other database. A flat index is in true order.
best = ua.diversify_from(query, fetch, k=10, metric="l2", diversity=rule, exact=True)

# 3. Select from a list that you already have.
ids, found = fetch(100)
listed = ua.diversify(query, found, k=10, metric="l2", diversity=rule, ids=ids)

# 4. List the near pairs once, and then filter ids without touching a vector.
table = ua.CutoffTable.build(vectors, min_distance=2)
filtered = table.filter(ids, k=10)

print("things found by Faiss alone:", ids[:10] // 5)
print("FaissSource:                ", ready.ids // 5, ready.status)
print("diversify_from:             ", best.ids // 5, best.status)
print("diversify:                  ", listed.ids // 5, listed.status)
print("CutoffTable:                ", filtered.ids // 5)
