"""The same items in each real database."""

import uuid

import chromadb
import faiss
import numpy as np
import psycopg
from psycopg.types.json import Jsonb
from qdrant_client import QdrantClient, models

import unalike as ua
from unalike.sources import ChromaSource, FaissSource, PgvectorSource, QdrantSource

RANDOM = np.random.default_rng(0)
SIZE, DIM = 300, 8
VECTORS = np.repeat(RANDOM.normal(size=(60, DIM)), 5, axis=0) + 0.1 * RANDOM.normal(
    size=(SIZE, DIM)
)
VECTORS = VECTORS.astype(np.float32)
QUERIES = RANDOM.normal(size=(3, DIM)).astype(np.float32)
WORDS = ["ab", "abc", "B", "it's 100% $1"]


def _sometimes(values):
    return [value if RANDOM.random() < 0.85 else None for value in values]


COLUMNS = {
    "shop": _sometimes(f"shop {number}" for number in RANDOM.integers(12, size=SIZE)),
    "stock": _sometimes(RANDOM.integers(-2, 5, SIZE).tolist()),
    "price": _sometimes(RANDOM.choice([1.0, 2.5, 4.1, 7.0], SIZE).tolist()),
    "sale": _sometimes((RANDOM.random(SIZE) < 0.5).tolist()),
    "word": _sometimes(RANDOM.choice(WORDS, SIZE).tolist()),
    "tags": _sometimes(RANDOM.choice(WORDS, 1 + row % 2, False).tolist() for row in range(SIZE)),
    "place": _sometimes(RANDOM.uniform(size=(SIZE, 2)).round(3).tolist()),
    "at": _sometimes(
        f"2024-06-{1 + row % 3:02}T12:00:00{('+09:00', 'Z', '-08:00')[row % 7 % 3]}"
        for row in range(SIZE)
    ),
}
RECORDS = [
    {key: values[row] for key, values in COLUMNS.items() if values[row] is not None}
    for row in range(SIZE)
]


def own_index(metric):
    return ua.Index.build(VECTORS, metric, attributes=COLUMNS, graph=ua.Flat())


def faiss_index(kind, metric="l2", ids=None):
    index = faiss.index_factory(
        DIM, kind, faiss.METRIC_L2 if metric == "l2" else faiss.METRIC_INNER_PRODUCT
    )
    index.train(VECTORS)
    index.add(VECTORS) if ids is None else index.add_with_ids(VECTORS, ids)
    return index


def on_faiss(metric, kind):
    index = faiss_index("L2norm," * (metric == "cosine") + kind, metric)
    return FaissSource(index, attributes=COLUMNS)


def on_qdrant(metric):
    distance = {"cosine": "Cosine", "l2": "Euclid", "ip": "Dot"}[metric]
    client = QdrantClient(":memory:")
    client.create_collection("items", models.VectorParams(size=DIM, distance=distance))
    client.upload_collection("items", VECTORS.copy(), RECORDS, ids=range(SIZE))
    return QdrantSource(client, "items")


def chroma_collection(metric):
    client = chromadb.EphemeralClient(chromadb.Settings(anonymized_telemetry=False))
    settings = {"hnsw": {"space": metric, "num_threads": 1}}
    return client.create_collection(
        uuid.uuid4().hex, configuration=settings, embedding_function=None
    )


def on_chroma(metric):
    collection = chroma_collection(metric)
    collection.add([str(row) for row in range(SIZE)], VECTORS, RECORDS)
    return ChromaSource(collection)


def postgres_table(url, index=None):
    """Return a connection with the temporary table `items`."""
    connection = psycopg.connect(url, autocommit=True)
    connection.execute("CREATE EXTENSION IF NOT EXISTS vector")
    connection.execute(
        f"""CREATE TEMPORARY TABLE items (id int PRIMARY KEY, embedding vector({DIM}), shop text,
        stock int, price real, sale bool, word text, tags text[], place float8[], at timestamptz,
        meta jsonb)"""
    )
    with connection.cursor().copy("COPY items FROM STDIN") as copy:
        for row, values in enumerate(zip(*COLUMNS.values(), strict=True)):
            copy.write_row([row, str(VECTORS[row].tolist()), *values, Jsonb(RECORDS[row])])
    if index:
        connection.execute(f"CREATE INDEX ON items USING {index}")
        connection.execute("SET enable_seqscan = off")  # or so small a table would be scanned
    return connection


def on_pgvector(metric, url):
    return PgvectorSource(postgres_table(url, f"hnsw (embedding vector_{metric}_ops)"), "items")
