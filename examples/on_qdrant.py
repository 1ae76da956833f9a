"""Two diverse pages from Qdrant, in its local mode. Needs the `qdrant` extra."""

import numpy as np
from qdrant_client import QdrantClient, models

import unalike as ua
from unalike.sources import QdrantSource

# 100 products, each on offer five times, from 12 sellers.
rng = np.random.default_rng(0)
products = rng.normal(size=(100, 32))
vectors = np.repeat(products, 5, axis=0) + 0.05 * rng.normal(size=(500, 32))
offers = [{"seller": f"seller {rng.integers(12)}", "price": rng.uniform(1, 100)} for _ in vectors]
query = rng.normal(size=32)

client = QdrantClient(":memory:")
client.create_collection("shop", models.VectorParams(size=32, distance=models.Distance.COSINE))
client.upload_collection("shop", vectors, offers, ids=range(len(vectors)))

source = QdrantSource(client, "shop")
rules = (ua.Apart(max_similarity=0.9), ua.PerGroup("seller", at_most=1))
cheap = {"price": {"$lt": 50}}  # Qdrant applies it, so what it leaves out is not fetched
first = source.search(query, k=5, diversity=rules, where=cheap)
second = source.search(query, k=5, diversity=rules, where=cheap, shown=first.ids)

for number, page in enumerate((first, second), 1):
    print(f"page {number} ({page.status})")
    for offer in page.ids:
        print(f"  product {offer // 5:2}, {offers[offer]['seller']}, {offers[offer]['price']:.2f}")
