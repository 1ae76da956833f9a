"""What is peculiar to one database."""

import subprocess
import sys
import uuid

import faiss
import numpy as np
import psycopg
import pytest
from databases import (
    COLUMNS,
    DIM,
    QUERIES,
    SIZE,
    VECTORS,
    chroma_collection,
    faiss_index,
    on_qdrant,
    own_index,
    postgres_table,
)
from psycopg import sql
from qdrant_client import QdrantClient, models

import unalike as ua
from unalike.sources import ChromaSource, FaissSource, PgvectorSource, QdrantSource, _chroma

QUERY = QUERIES[0]
APART = ua.Apart(min_distance=2)


@pytest.mark.parametrize(
    ("make", "library", "extra"),
    [
        ("FaissSource(0)", "faiss", "faiss"),
        ("QdrantSource(0, 'a')", "qdrant_client", "qdrant"),
        ("PgvectorSource(0, 'a')", "psycopg", "pgvector"),
        ("ChromaSource(0)", "chromadb", "chroma"),
    ],
)
def test_a_missing_extra_is_named(make, library, extra):
    code = f"import sys; sys.modules[{library!r}] = None; from unalike.sources import *; {make}"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert f'pip install "unalike[{extra}]"' in done.stderr


@pytest.mark.parametrize(
    "kind", ["IDMap,Flat", "IDMap2,HNSW8", "IVF7,Flat", "IDMap,IVF7,SQ4,RFlat"]
)
def test_faiss_with_ids_of_its_own_is_left_as_it_was(kind):
    ids = 10**12 - 7 * np.arange(SIZE)
    index = faiss_index(kind, ids=ids)
    before = faiss.serialize_index(index).tobytes()
    source = FaissSource(index, attributes=COLUMNS, ids=ids)
    options = {"k": 5, "diversity": [APART, ua.PerGroup("shop")], "where": {"sale": True}}
    expected = own_index("l2").search(QUERY, shown=[3, 9], **options)
    for exact in (False, True):
        found = source.search(QUERY, shown=[*ids[[3, 9]], 5], exact=exact, **options)
        assert found.ids.tolist() == ids[expected.ids].tolist()
        assert found.exact == (exact or kind == "IDMap,Flat")
    assert faiss.serialize_index(index).tobytes() == before
    with pytest.raises(ValueError, match="no attributes"):
        FaissSource(index, attributes=COLUMNS).search(QUERY, where={"sale": True})


@pytest.mark.parametrize("kind", ["IDMap,Flat", "IVF7,Flat"])
def test_faiss_may_change_between_searches(kind):
    index = faiss_index(kind, ids=np.arange(SIZE))
    source = FaissSource(index)
    gone = source.search(QUERY, 20).ids
    index.remove_ids(gone)
    index.add_with_ids(-VECTORS[gone], gone)
    vectors = VECTORS.copy()
    vectors[gone] *= -1
    distances = np.sort(np.linalg.norm(vectors - QUERY, axis=1))
    assert source.search(QUERY, SIZE).distances == pytest.approx(distances, abs=1e-4)
    assert sorted(source.search(QUERY, where=faiss.IDSelectorRange(5, 8)).ids) == [5, 6, 7]
    index.reset()
    assert source.search(QUERY).reason == "exhausted"


def test_a_short_reply_from_a_graph_is_no_proof():
    index = faiss_index("HNSW8,SQ8")
    links = faiss.vector_to_array(index.hnsw.neighbors)
    faiss.copy_array_to_vector(
        np.where(links < 200, links, 0).astype(np.int32), index.hnsw.neighbors
    )
    found = FaissSource(index, vectors=VECTORS).search(QUERY, 250)
    assert (len(found) < 250, found.reason) == (True, "heuristic")


@pytest.mark.parametrize("kind", ["IVF7,SQ4", "PCA6,Flat", "PQ4x2np"])
def test_a_faiss_index_that_compresses_says_so(kind):
    index = faiss_index(kind)
    with pytest.warns(UserWarning, match="vectors="):
        assert len(FaissSource(index).search(QUERY, diversity=APART)) == 10
    source = FaissSource(index, vectors=VECTORS)
    found = source.search(QUERY, diversity=APART)
    assert found.distances == pytest.approx(np.linalg.norm(VECTORS[found.ids] - QUERY, axis=1))
    assert sorted(source.search(QUERY, where=faiss.IDSelectorRange(5, 8)).ids) == [5, 6, 7]
    with pytest.raises(ValueError, match="true order"):
        source.search(QUERY, exact=True)


def test_what_faiss_cannot_serve_is_refused():
    with pytest.raises(ValueError, match="METRIC_L2"):
        FaissSource(faiss.IndexFlat(DIM, faiss.METRIC_L1))
    with pytest.raises(ValueError, match="attributes="):
        FaissSource(faiss_index("Flat")).search(QUERY, diversity=ua.PerGroup("shop"))
    with pytest.raises(ValueError, match="several vectors under the id"):
        FaissSource(faiss_index("IDMap,Flat", ids=np.arange(SIZE) // 2)).search(QUERY)


def test_qdrant_with_named_vectors_mixed_ids_and_nested_keys():
    client = QdrantClient(":memory:")
    spaces = {"a": "Cosine", "b": "Euclid", "c": "Manhattan"}
    client.create_collection(
        "c", {n: models.VectorParams(size=2, distance=d) for n, d in spaces.items()}
    )
    ids = [1, str(uuid.UUID(int=2)), 2**64 - 1, 4, 5]
    vectors = [{"a": [1, 0]}, {"a": [1, 1]}, {"a": [0, 1]}, {"a": [0, 0]}, {"b": [1, 1]}]
    payloads = [{"made by": {"name": name}} for name in (7, "7", [7, 8], 1, 2)]
    client.upsert(
        "c",
        [
            models.PointStruct(id=i, vector=v, payload=p)
            for i, v, p in zip(ids, vectors, payloads, strict=True)
        ],
    )
    source, rule = QdrantSource(client, "c", using="a"), ua.PerGroup("made by.name")
    assert source.search([1, 0]).ids.tolist() == ids[:3]
    assert source.search([1, 0], diversity=rule).ids.tolist() == ids[:2]
    assert source.search([1, 0], diversity=rule, shown=[uuid.UUID(int=2), 5]).ids.tolist() == [1]
    assert source.search([1, 0], where={"made by.name": 8}).ids.tolist() == [ids[2]]
    native = models.Filter(must=[models.HasIdCondition(has_id=[1])])
    assert source.search([0, 1], where=native).ids.tolist() == [1]
    for using, message in ((None, "using="), ("c", "Manhattan")):
        with pytest.raises(ValueError, match=message):
            QdrantSource(client, "c", using=using)
    client.close()
    with pytest.raises(RuntimeError, match="closed"):
        source.search([1, 0])


def test_what_is_asked_of_a_qdrant_server_keeps_to_strict_mode(monkeypatch):
    client, asked = on_qdrant("l2")._client, []
    info, query_points = client.get_collection("items"), client.query_points
    info.config.strict_mode_config = models.StrictModeConfigOutput(
        enabled=True, max_query_limit=200, search_max_hnsw_ef=170, search_allow_exact=False
    )

    def recorded(*arguments, search_params, **options):
        asked.append((options["limit"], search_params.hnsw_ef, search_params.exact))
        return query_points(*arguments, **options)

    monkeypatch.setattr(client, "get_collection", lambda _: info)
    monkeypatch.setattr(client, "query_points", recorded)
    monkeypatch.setitem(client.init_options, "location", None)
    source = QdrantSource(client, "items")
    assert source.search(QUERY, diversity=ua.Apart(min_distance=99)).reason == "budget"
    assert asked == [(101, 101, False), (200, 170, False)]
    assert source.search(QUERY, 99, where={"stock": 4}).reason == "heuristic"
    with pytest.raises(ValueError, match="strict mode"):
        source.search(QUERY, exact=True)
    info.config.strict_mode_config = None
    assert QdrantSource(client, "items").search(QUERY, 99, where={"stock": 4}).reason == "exhausted"
    assert [exact for *_, exact in asked[-2:]] == [False, True]


def test_chroma_is_read_in_pages_and_left_as_it_was(monkeypatch):
    monkeypatch.setattr(_chroma, "_PAGE", 7)
    collection = chroma_collection("l2")
    source, settings = ChromaSource(collection), repr(collection.configuration_json)
    assert source.search(QUERY).reason == "exhausted"
    ids = [str(row) for row in range(SIZE)]
    collection.add(ids, VECTORS, [{"n": row % 9} if row % 5 else None for row in range(SIZE)])
    groups = {"n": [row % 9 if row % 5 else None for row in range(SIZE)]}
    options = {"diversity": ua.PerGroup("n"), "where": {"n": {"$nin": [*range(4, 2000)]}}}
    expected = ua.diversify(QUERY, VECTORS, metric="l2", ids=ids, attributes=groups, **options)
    assert source.search(QUERY, **options).ids.tolist() == expected.ids.tolist()
    assert len(source.search(QUERY, SIZE, where={"n": {"$in": [*range(50)]}})) == 240
    assert repr(collection.configuration_json) == settings
    with pytest.raises(TypeError, match="ids are strings"):
        source.search(QUERY, exclude=[3])


def index_scans(connection):
    return connection.execute(
        "SELECT pg_stat_get_xact_numscans('items_embedding_idx'::regclass)"
    ).fetchone()[0]


@pytest.mark.parametrize(
    "index",
    ["hnsw (embedding vector_l2_ops)", "ivfflat (embedding vector_l2_ops) WITH (lists = 20)"],
)
def test_pgvector_widens_its_index_and_leaves_the_session_as_it_was(postgres_url, index):
    connection = postgres_table(postgres_url, index)
    connection.execute("SET hnsw.ef_search = 5")
    connection.execute("SET TIME ZONE 'Asia/Tokyo'")
    connection.autocommit = False
    source = PgvectorSource(connection, "items")
    assert connection.info.transaction_status.name == "IDLE"
    connection.execute("DELETE FROM items WHERE id < 5")
    settings = connection.execute("SHOW ALL").fetchall()
    scans = index_scans(connection)
    found = source.search(QUERY, 200)
    assert (len(found), found.exact, index_scans(connection)) == (200, False, scans + 1)
    assert source.search(QUERY, 200, exact=True).exact
    assert index_scans(connection) == scans + 1
    with pytest.raises(psycopg.DataError):
        source.search(QUERY, where={"at": "no time"})
    assert connection.execute("SHOW ALL").fetchall() == settings
    assert len(source.search(QUERY, SIZE)) == SIZE - 5
    assert len(source.search(QUERY, SIZE, where={"at": {"$lte": "2024-06"}})) == 0


def test_names_and_values_stay_out_of_sql(postgres_url):
    connection = postgres_table(postgres_url)
    connection.row_factory = psycopg.rows.dict_row
    name = 'a"; DROP TABLE items; -- %s $1'
    connection.execute(
        sql.SQL(
            "CREATE TEMPORARY TABLE {0} AS SELECT id - 1 AS id, embedding::halfvec AS {1}, "
            "CASE id WHEN 0 THEN {2} END AS {0}, jsonb_build_object({2}, id) AS meta FROM items"
        ).format(sql.Identifier(name), sql.Identifier(f"{name}2"), name)
    )
    source = PgvectorSource(connection, name, id_column="id", metric="cosine")
    for where in ({name: name}, {name: {"$contains": '"; DROP'}}, {f"meta.{name}": 0}):
        found = source.search(QUERY, where=where, diversity=ua.PerGroup(name))
        assert (found.ids.tolist(), found.exact) == ([-1], True)
    assert len(source.search(QUERY, where={name: "' OR ''='"})) == 0
    with pytest.raises(ValueError, match="has no column"):
        source.search(QUERY, where={"true) OR (id": 1})
    assert connection.execute("SELECT count(*) FROM items").fetchone() == {"count": SIZE}


def test_pgvector_through_a_view_with_uuids_and_rows_without_a_direction(postgres_url):
    connection = postgres_table(postgres_url, "hnsw (embedding vector_cosine_ops)")
    connection.execute("UPDATE items SET embedding = NULL WHERE id = 0")
    connection.execute("UPDATE items SET embedding = '[0,0,0,0,0,0,0,0]' WHERE id = 1")
    connection.execute(
        "CREATE TEMPORARY VIEW v AS SELECT lpad(to_hex(id), 32, '0')::uuid AS key, "
        "embedding FROM items"
    )
    source = PgvectorSource(connection, ("pg_temp", "v"), id_column="key")
    found = source.search(QUERY, SIZE, shown=[uuid.UUID(int=2)], diversity=ua.MMR())
    assert sorted(uuid.UUID(one).int for one in found.ids) == list(range(3, SIZE))


def test_what_postgres_cannot_serve_is_refused(postgres_url):
    connection = postgres_table(postgres_url)
    for table, options, message in (
        ("public.items", {}, "no table.*schema"),
        ("items", {}, "no index, so give metric="),
        ("items", {"vector_column": "shop"}, "vector_column="),
        ("pg_class", {}, "no column of the type vector"),
    ):
        with pytest.raises(ValueError, match=message):
            PgvectorSource(connection, table, **options)
    with pytest.raises(ValueError, match="null or a repeated"):
        PgvectorSource(connection, "items", id_column="sale", metric="l2").search(QUERY)
    with pytest.raises(TypeError, match="'stock', of type int4, with '1'"):
        PgvectorSource(connection, "items", metric="l2").search(QUERY, where={"stock": "1"})


def test_a_connection_lost_between_two_fetches_is_an_error(postgres_url, monkeypatch):
    connection = postgres_table(postgres_url)
    source = PgvectorSource(connection, "items", metric="l2")
    nearest = source._nearest

    def then_lost(request):
        rows = nearest(request)
        with psycopg.connect(postgres_url) as other:
            other.execute("SELECT pg_terminate_backend(%s, 5000)", [connection.info.backend_pid])
        return rows

    monkeypatch.setattr(source, "_nearest", then_lost)
    with pytest.raises(psycopg.OperationalError):
        source.search(QUERY, 10, diversity=ua.PerGroup("sale"))
