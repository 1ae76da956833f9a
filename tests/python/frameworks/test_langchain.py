import asyncio
import datetime
import itertools
import math
import pickle
import threading
from collections import Counter
from decimal import Decimal
from pathlib import Path
from uuid import UUID

import numpy as np
import pytest
from langchain_core.documents import Document
from langchain_core.embeddings import DeterministicFakeEmbedding, Embeddings
from langchain_core.indexing import InMemoryRecordManager, index
from langchain_core.vectorstores import InMemoryVectorStore
from langchain_tests.integration_tests import VectorStoreIntegrationTests

import unalike as ua
from unalike.langchain import UnalikeCompressor, UnalikeVectorStore

RANDOM = np.random.default_rng(0)
VECTORS = np.repeat(RANDOM.normal(size=(12, 8)), 5, axis=0) + 0.2 * RANDOM.normal(size=(60, 8))
QUERY = RANDOM.normal(size=8)
PLACES = RANDOM.uniform(size=(60, 2))
TEXTS = [str(row) for row in range(60)]
METADATAS = [
    {"shop": f"s{row // 10}", "price": row % 7, "at": {"place": PLACES[row].tolist()}}
    for row in range(60)
]
COLUMNS = {"shop": [one["shop"] for one in METADATAS], "at.place": PLACES}
RULES = [
    ua.Apart(max_similarity=0.6),
    ua.Apart(max_similarity=0.6, method="greedy"),
    ua.Apart(min_distance=0.4, on="at.place"),
    ua.PerGroup("shop"),
    ua.MMR(0.3, candidates=30),
    ua.Spread(candidates=30),
    ua.Cover(0.3, candidates=30),
    ua.DPP(0.3, candidates=30),
    [ua.Auto(), ua.PerGroup("shop")],
    [ua.Apart(max_similarity=0.8), ua.PerGroup("shop", at_most=2), ua.MMR(0.7, candidates=40)],
]
FAKE = DeterministicFakeEmbedding(size=6)


class Table(Embeddings):
    def embed_documents(self, texts):
        return [VECTORS[int(text)].tolist() for text in texts]

    def embed_query(self, text):
        return QUERY.tolist()


class TestStandardSuite(VectorStoreIntegrationTests):
    @pytest.fixture
    def vectorstore(self):
        return UnalikeVectorStore(self.get_embeddings())


def filled(kind=UnalikeVectorStore, **options):
    return kind.from_texts(TEXTS, Table(), METADATAS, ids=TEXTS, **options)


def holding(metadatas):
    ids = [str(row) for row in range(len(metadatas))]
    return UnalikeVectorStore.from_texts(ids, FAKE, metadatas, ids=ids)


def rows(documents):
    return [int(document.id) for document in documents]


def cosines(a, b):
    return (a @ b.T) / np.multiply.outer(np.linalg.norm(a, axis=-1), np.linalg.norm(b, axis=-1))


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_every_rule_works_through_a_retriever_and_the_compressor(rule):
    expected = ua.diversify(QUERY, VECTORS, 4, diversity=rule, attributes=COLUMNS).ids.tolist()
    assert expected != rows(filled().similarity_search("q"))
    retriever = filled().as_retriever(search_kwargs={"diversity": rule, "exact": True})
    assert rows(retriever.invoke("q")) == rows(asyncio.run(retriever.ainvoke("q"))) == expected

    found = filled(InMemoryVectorStore).as_retriever(search_kwargs={"k": 60}).invoke("q")
    compressor = UnalikeCompressor(embeddings=Table(), diversity=rule)
    assert rows(compressor.compress_documents(found, "q")) == expected
    assert rows(asyncio.run(compressor.acompress_documents(found, "q"))) == expected
    assert compressor.compress_documents([], "q") == []


def test_apart_gives_the_set_that_brute_force_finds():
    near, alike = cosines(VECTORS, QUERY), cosines(VECTORS, VECTORS) > 0.3
    allowed = (
        list(three)
        for three in itertools.combinations(range(60), 3)
        if not any(alike[pair] for pair in itertools.combinations(three, 2))
    )
    best = max(allowed, key=lambda three: near[three].sum())
    found = filled().similarity_search("q", 3, diversity=ua.Apart(max_similarity=0.3))
    assert sorted(rows(found)) == best


@pytest.mark.parametrize("weight", [0.0, 0.25, 0.5, 1.0])
def test_mmr_is_langchains(weight):
    options = {"search_type": "mmr", "search_kwargs": {"k": 6, "lambda_mult": weight}}
    expected = filled(InMemoryVectorStore).as_retriever(**options).invoke("q")
    ours = filled().as_retriever(**options)
    assert ours.invoke("q") == asyncio.run(ours.ainvoke("q")) == expected


def test_mmr_keeps_filters_hard_rules_and_earlier_pages():
    options = {"filter": {"price": {"$gt": 1}}, "diversity": ua.PerGroup("shop"), "fetch_k": 60}
    store = filled()
    first = store.max_marginal_relevance_search("q", 3, **options)
    second = store.max_marginal_relevance_search("q", 3, shown=[d.id for d in first], **options)
    assert len({one.metadata["shop"] for one in first + second}) == 6
    assert all(one.metadata["price"] > 1 for one in first + second)


@pytest.mark.parametrize("metric", ["cosine", "l2", "ip"])
def test_scores(metric):
    distances = {
        "cosine": 1 - cosines(VECTORS, QUERY),
        "l2": np.linalg.norm(VECTORS - QUERY, axis=1),
        "ip": 1 - VECTORS @ QUERY,
    }[metric]
    relevance = 1 / (1 + distances) if metric == "l2" else np.clip(1 - distances, 0, 1)
    store, order = filled(metric=metric), np.argsort(distances)
    found, scores = zip(*store.similarity_search_with_score("q", 60), strict=True)
    assert rows(found) == order.tolist()
    assert scores == pytest.approx(distances[order], abs=1e-4)
    scored = asyncio.run(store.asimilarity_search_with_relevance_scores("q", 60))
    assert [score for _, score in scored] == pytest.approx(relevance[order], abs=1e-4)
    retriever = store.as_retriever(
        search_type="similarity_score_threshold", search_kwargs={"k": 60, "score_threshold": 0.25}
    )
    assert sorted(rows(retriever.invoke("q"))) == np.flatnonzero(relevance >= 0.25).tolist()


AWKWARD = [
    {},
    {"a": 1, "b": {"c": [1, "x", None, {"d": 2.0}], "": {}}, "e": []},
    {"a": "1", "b": None, "e": [[1, 2], [3]], "text": "mine", "record": 1, "$or": 2},
    {"a": True, "b": (1, ("x",)), "e": {3, 4}, "f": frozenset("x"), 7: "seven"},
    {"a": 2**80, "b": {1: "one", (2, 3): "pair"}, "e": -math.inf, "f": -(10**400)},
    {"a": b"\xff\0", "b": {"$type": ["set", []]}, "e": "\ud800 \\ud800 \0 é 😀", "\udc00": 1},
    {"a": datetime.datetime(2024, 5, 6, 7, tzinfo=datetime.timezone.utc), "b": datetime.time(1)},
    {"a": datetime.date(2024, 5, 6), "b": Decimal("1.10"), "e": UUID(int=5), "f": Path("a/b")},
    {"a": [1e300, 2.0], "b": [0.5] * 5000, "k" * 2000: 1, "e": datetime.timedelta(1, 2, 3)},
]


def test_any_metadata_comes_back_as_given_after_saving(tmp_path):
    together, singly = holding(AWKWARD), UnalikeVectorStore(FAKE)
    for row, metadata in enumerate(AWKWARD):
        singly.add_texts([f"{row}"], [metadata], ids=[str(row)])
    together.save(tmp_path / "store")
    for store in (together, singly, UnalikeVectorStore.open(tmp_path / "store", FAKE)):
        found = store.get_by_ids([str(row) for row in range(len(AWKWARD))])
        assert repr([one.metadata for one in found]) == repr(AWKWARD)


MIXED = [
    {"v": 1},
    {"v": 1.0},
    {"v": "1"},
    {"v": True},
    {"v": [0, 5, "b"]},
    {"v": None},
    {"v": 2.5, "w": {"x": [{"y": "deep"}]}},
    {"v": "c", "day": datetime.date(2024, 5, 6)},
    {"v": math.nan},
]


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ({}, range(9)),
        ({"v": 1}, [0, 1]),
        ({"v": "1"}, [2]),
        ({"v": True}, [3]),
        ({"v": {"$ne": 1}}, range(2, 9)),
        ({"v": {"$in": [5, "c"]}}, [4, 7]),
        ({"v": {"$in": []}}, []),
        ({"v": {"$nin": [1, "b", True]}}, [2, 5, 6, 7, 8]),
        ({"v": {"$gt": 2}}, [4, 6]),
        ({"v": {"$lt": 1}}, [4]),
        ({"v": {"$gte": 1, "$lte": 1}}, [0, 1, 4]),
        ({"v": {"$lt": "c"}}, [2, 4]),
        ({"w.x.y": "deep"}, [6]),
        ({"day": {"$gt": datetime.date(2024, 1, 1)}}, [7]),
        ({"$or": [{"v": "c"}, {"$and": [{"v": 0}, {"v": 5}]}]}, [4, 7]),
        ({"absent": 1}, []),
        ({"absent": {"$ne": 1}}, range(9)),
    ],
    ids=str,
)
def test_filters_on_mixed_types(condition, expected):
    store = holding(MIXED)
    assert sorted(rows(store.similarity_search("q", 20, filter=condition))) == list(expected)
    store.delete(filter=condition)
    assert set(rows(store.similarity_search("q", 20))) == set(range(9)) - set(expected)


def test_groups_of_mixed_types():
    values = [1, 1.0, [1], "1", "1", True, True, None, None]
    found = holding([{"v": v} for v in values]).similarity_search(
        "q", 9, diversity=ua.PerGroup("v")
    )
    groups = Counter("aaabbccde"[row] for row in rows(found))
    assert groups == dict.fromkeys("abcde", 1)


def test_keys_without_number_are_kept_and_refuse_a_filter(tmp_path):
    metadatas = [{"by": {f"user{i}": "x" for i in range(5000)}}, {}]
    holding(metadatas).save(tmp_path / "store")
    store = UnalikeVectorStore.open(tmp_path / "store", FAKE)
    assert store.get_by_ids(["0"])[0].metadata == metadatas[0]
    assert rows(store.similarity_search("q", filter={"by.user3": "x"})) == [0]
    with pytest.raises(ValueError, match=r"by\.user4999.*cannot be searched"):
        store.similarity_search("q", filter={"by.user4999": "x"})


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"filter": {"price": {"$like": 1}}}, ValueError, r"\$like"),
        ({"filter": {"price": {"$in": 1}}}, TypeError, "takes a list"),
        ({"filter": {"price": None}}, TypeError, "not None"),
        ({"filter": "price = 1"}, TypeError, "must be a dict"),
        ({"where": {"price": 1}}, TypeError, "filter="),
        ({"diversity": ua.PerGroup("shpo")}, ValueError, "'shpo'"),
        ({"diversity": ua.Apart(min_distance=1, on="shop")}, ValueError, "list of numbers"),
        ({"diversity": "apart"}, TypeError, "diversity"),
        ({"diverstiy": ua.MMR()}, TypeError, "diverstiy"),
    ],
)
def test_a_bad_search_names_its_cause(options, error, message):
    with pytest.raises(error, match=message):
        filled().similarity_search("q", **options)


def test_a_refused_change_changes_nothing():
    store, cycle = holding([{"a": 1}]), {}
    cycle["self"] = cycle
    with pytest.raises(TypeError, match=r"metadata\['b'\]\['c'\] holds a object"):
        store.add_texts(["x", "y"], [{}, {"b": {"c": object()}}], ids=["0", "1"])
    with pytest.raises(ValueError, match="holds itself"):
        store.add_texts(["x"], [cycle])
    with pytest.raises(ValueError, match="1 ids for 2 texts"):
        store.add_texts(["x", "y"], ids=["0"])
    with pytest.raises(ValueError, match="longer than"):
        store.add_texts(["x", "y"], [{"new": 1}, {}], ids=["0", "i" * 5000])
    with pytest.raises(TypeError, match="where"):
        store.delete(where={"a": 2})
    found = store.similarity_search("q", filter={"new": {"$ne": 1}})
    assert found == [Document("0", id="0", metadata={"a": 1})]


def test_an_opened_store_goes_on(tmp_path):
    path = tmp_path / "store"
    UnalikeVectorStore(Table(), metric="l2").save(path)
    store = UnalikeVectorStore.open(path, Table())
    store.add_texts([*TEXTS, "7"], [*METADATAS, METADATAS[7]], ids=[*TEXTS, "7"])
    store.save(path)
    options = {"filter": {"price": {"$lt": 4}}, "diversity": ua.PerGroup("shop")}
    found = UnalikeVectorStore.open(path, Table()).similarity_search_with_score("q", **options)
    assert found == filled(metric="l2").similarity_search_with_score("q", **options)
    ua.Index.build(VECTORS).save(path)
    with pytest.raises(ValueError, match="not saved by the LangChain store"):
        UnalikeVectorStore.open(path, Table())


def test_langchains_indexing_keeps_the_store_in_step():
    store, manager = UnalikeVectorStore(FAKE), InMemoryRecordManager("test")
    for texts in ("abc", "bcd"):
        documents = [Document(text) for text in texts]
        index(documents, manager, store, cleanup="full", key_encoder="sha256")
    assert sorted(one.page_content for one in store.similarity_search("q", 9)) == list("bcd")


def test_a_search_that_a_change_overtakes_is_run_again(monkeypatch):
    store, search = filled(), ua.Index.search
    nearest = store.similarity_search("q", 5)

    def overtaken(*arguments, **options):
        result = search(*arguments, **options)
        monkeypatch.undo()
        writer = threading.Thread(target=store.delete, args=([nearest[0].id],))
        writer.start()
        writer.join()
        return result

    monkeypatch.setattr(ua.Index, "search", overtaken)
    assert store.similarity_search("q", 4) == nearest[1:]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metadata": [{"a": 1}, {"a": 2}]}, "give metadatas="),
        ({"id": ["a", "b"]}, "give ids="),
        ({"metadatas": {"a": 1, "b": 2}}, "metadatas must be a list"),
        ({"ids": "ab"}, "ids must be a list"),
    ],
)
def test_a_slip_in_adding_loses_no_metadata_or_ids(options, message):
    store = UnalikeVectorStore(FAKE)
    with pytest.raises(TypeError, match=message):
        store.add_texts(["one", "two"], **options)
    assert store.similarity_search("one") == []


def test_an_empty_store_refuses_unknown_options_too():
    with pytest.raises(TypeError, match="no option 'fetch_k'"):
        UnalikeVectorStore(FAKE).similarity_search("one", fetch_k=20)


@pytest.mark.parametrize("graph", [ua.Navigable(), ua.Vamana(groups="shop")], ids=repr)
def test_a_graph_that_a_store_cannot_use_is_refused_at_once(graph):
    with pytest.raises(ValueError, match="Hnsw, Vamana without groups, or Flat"):
        UnalikeVectorStore(FAKE, graph=graph)


class QueriesOnly(Table):
    def embed_documents(self, texts):
        raise AssertionError("the embeddings were given")


PAIRS = list(zip(TEXTS, VECTORS, strict=True))
DOCUMENTS = [Document(t, id=t, metadata=m) for t, m in zip(TEXTS, METADATAS, strict=True)]


@pytest.mark.parametrize(
    "add",
    [
        lambda store: store.add_texts(TEXTS, METADATAS, ids=TEXTS, embeddings=VECTORS),
        lambda store: store.add_documents(DOCUMENTS, embeddings=VECTORS.tolist()),
        lambda store: asyncio.run(store.aadd_documents(DOCUMENTS, embeddings=VECTORS)),
        lambda store: store.add_embeddings(TEXTS, VECTORS, METADATAS, TEXTS),
        lambda store: store.add_embeddings(iter(PAIRS), METADATAS, TEXTS),
        lambda store: store.add_embeddings(PAIRS, METADATAS, ids=TEXTS),
        lambda store: store.add_embeddings(text_embeddings=PAIRS, metadatas=METADATAS, ids=TEXTS),
        lambda store: asyncio.run(store.aadd_embeddings(PAIRS, metadatas=METADATAS, ids=TEXTS)),
    ],
)
def test_given_embeddings_take_the_models_place(add):
    store = UnalikeVectorStore(QueriesOnly())
    assert add(store) == TEXTS
    assert store.similarity_search_with_score("q") == filled().similarity_search_with_score("q")


def test_a_store_starts_from_given_embeddings():
    kind, model = UnalikeVectorStore, QueriesOnly()
    for store in (
        kind.from_documents(DOCUMENTS, model, embeddings=VECTORS, metric="l2", batch_size=8),
        asyncio.run(kind.afrom_documents(DOCUMENTS, model, embeddings=VECTORS, metric="l2")),
        kind.from_embeddings(PAIRS, model, METADATAS, TEXTS, metric="l2"),
    ):
        assert store.similarity_search("q") == filled(metric="l2").similarity_search("q")
    with pytest.raises(ValueError, match="60 embeddings for 2 documents"):
        store.add_texts(["1", "2"], embeddings=VECTORS)
    with pytest.raises(TypeError, match="needs embeddings="):
        store.add_embeddings(["1", "2"])


def test_an_empty_store_has_a_length_and_is_true():
    store = UnalikeVectorStore(FAKE)
    assert (len(store), bool(store), len(filled())) == (0, True, 60)


def test_a_function_as_a_filter_goes_with_rules_and_other_options():
    store = filled()
    nearest = [one.id for one in store.similarity_search("q")]
    options = {"diversity": ua.PerGroup("shop"), "exclude": nearest}
    found = store.similarity_search("q", filter=lambda one: one.metadata["price"] < 3, **options)
    assert found == store.similarity_search("q", filter={"price": {"$lt": 3}}, **options)
    store.delete(filter=lambda one: one.page_content != "7")
    assert rows(store.similarity_search("q")) == [7]


def test_a_pickled_store_is_a_store_of_its_own():
    store = holding(METADATAS)
    copy = pickle.loads(pickle.dumps(store))
    copy.delete(filter={"shop": "s0"})
    assert (len(store), len(copy)) == (60, 50)


@pytest.mark.parametrize("metric", ["cosine", "l2", "ip"])
@pytest.mark.parametrize("search_type", ["similarity", "similarity_score_threshold", "mmr"])
def test_a_score_threshold_narrows_the_candidates(metric, search_type):
    store, rule = filled(metric=metric), ua.Apart(min_distance=0.3, on="at.place")
    scored = store.similarity_search_with_relevance_scores("q", 60)
    for least in (-1.0, 0.0, scored[7][1], scored[12][1], 1.0, 1.5):
        reaching = {one.id for one, score in scored if score >= least}
        options = {"k": 6, "diversity": rule, "exact": True}
        plain_type = "mmr" if search_type == "mmr" else "similarity"
        expected = store.search("q", plain_type, filter=lambda d, r=reaching: d.id in r, **options)
        retriever = store.as_retriever(
            search_type=search_type, search_kwargs={"score_threshold": least, **options}
        )
        assert retriever.invoke("q") == asyncio.run(retriever.ainvoke("q")) == expected
        assert len(store.similarity_search("q", 60, score_threshold=least)) == len(reaching)


class DocumentsOnly(Table):
    def embed_query(self, text):
        raise AssertionError("the scores were given")


@pytest.mark.parametrize("option", [{"score_key": "score"}, {"use_order": True}])
def test_the_compressor_keeps_a_rerankers_judgement(option):
    scores = np.sort(np.random.default_rng(1).normal(-5, 3, 20))[::-1].astype(np.float32)
    documents = [
        Document(t, id=t, metadata={"score": s}) for t, s in zip(TEXTS, scores, strict=False)
    ]
    alike, worth = (
        cosines(VECTORS, VECTORS) > 0.5,
        scores if "score_key" in option else -np.arange(20),
    )
    allowed = [
        list(three)
        for three in itertools.combinations(range(20), 3)
        if not any(alike[pair] for pair in itertools.combinations(three, 2))
    ]
    rule = ua.Apart(max_similarity=0.5)
    compressor = UnalikeCompressor(embeddings=DocumentsOnly(), diversity=rule, k=3, **option)
    found = compressor.compress_documents(documents, "q")
    assert rows(found) == max(allowed, key=lambda three: worth[three].sum())
    assert asyncio.run(compressor.acompress_documents(documents, "q")) == found


@pytest.mark.parametrize(
    ("metadata", "message"), [({}, "no score under 's'"), ({"s": math.nan}, "NaN")]
)
def test_the_compressor_refuses_a_missing_score(metadata, message):
    compressor = UnalikeCompressor(embeddings=Table(), diversity=ua.MMR(), score_key="s")
    with pytest.raises(ValueError, match=message):
        compressor.compress_documents([Document("0", metadata=metadata)], "q")
