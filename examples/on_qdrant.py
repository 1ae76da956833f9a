"""Two diverse pages from Qdrant, in its local mode. Needs `pip install qdrant-client`."""

from typing import Any

import numpy as np
from qdrant_client import QdrantClient, models

import unalike as ua

# 100 products, each on offer five times, from 12 sellers.
rng = np.random.default_rng(0)
products = rng.normal(size=(100, 32))
vectors = np.repeat(products, 5, axis=0) + 0.05 * rng.normal(size=(500, 32))
offers = [{"seller": f"seller {rng.integers(12)}", "price": rng.uniform(1, 100)} for _ in vectors]
query = rng.normal(size=32)

client = QdrantClient(":memory:")
client.create_collection("shop", models.VectorParams(size=32, distance=models.Distance.COSINE))
client.upload_collection("shop", vectors, offers, ids=range(len(vectors)))
cheap = models.Filter(must=[models.FieldCondition(key="price", range=models.Range(lt=50))])


def as_items(points: list[Any]) -> ua.Items:
    return ua.Items(
        np.array([point.id for point in points]),
        np.array([point.vector for point in points]),
        {"seller": [point.payload.get("seller") for point in points]},
    )


def fetch(n: int) -> ua.Items:
    # The filter is Qdrant's job: what it leaves out need not be fetched.
    answer = client.query_points("shop", query, query_filter=cheap, limit=n, with_vectors=True)
    return as_items(answer.points)


rules = (ua.Apart(max_similarity=0.9), ua.PerGroup("seller", at_most=1))
first = ua.diversify_from(query, fetch, k=5, metric="cosine", diversity=rules)

shown = as_items(client.retrieve("shop", first.ids.tolist(), with_vectors=True))
second = ua.diversify_from(query, fetch, k=5, metric="cosine", diversity=rules, shown=shown)

for number, page in enumerate((first, second), 1):
    print(f"page {number} ({page.status})")
    for offer in page.ids:
        print(f"  product {offer // 5:2}, {offers[offer]['seller']}, {offers[offer]['price']:.2f}")
