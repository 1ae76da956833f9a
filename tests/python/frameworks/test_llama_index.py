import asyncio
import datetime
import os
import shutil

import fsspec
import numpy as np
import pytest
from fsspec.implementations.local import LocalFileSystem
from llama_index.core import (
    Document,
    Settings,
    StorageContext,
    VectorStoreIndex,
    load_index_from_storage,
)
from llama_index.core.embeddings import BaseEmbedding
from llama_index.core.llms import MockLLM
from llama_index.core.node_parser import TokenTextSplitter
from llama_index.core.retrievers import VectorIndexRetriever
from llama_index.core.schema import IndexNode, NodeRelationship, RelatedNodeInfo, TextNode
from llama_index.core.vector_stores import MetadataFilter, MetadataFilters

import unalike as ua
from unalike.llama_index import UnalikePostprocessor, UnalikeVectorStore

RANDOM = np.random.default_rng(1)
VECTORS = np.repeat(RANDOM.normal(size=(8, 8)), 5, axis=0) + 0.2 * RANDOM.normal(size=(40, 8))
QUERY = RANDOM.normal(size=8)
PLACES = RANDOM.uniform(size=(40, 2))
COLUMNS = {
    "shop": [f"Shop {row // 8}" for row in range(40)],
    "ref_doc_id": [f"doc{row // 5}" for row in range(40)],
    "place": PLACES,
}


class Table(BaseEmbedding):
    def _get_text_embedding(self, text):
        return VECTORS[int(text.split()[-1])].tolist()

    def _get_query_embedding(self, query):
        return QUERY.tolist()

    async def _aget_query_embedding(self, query):
        return QUERY.tolist()


def make_node(row):
    metadata = {"shop": COLUMNS["shop"][row], "place": PLACES[row].tolist()}
    if row % 4:
        metadata |= {"price": row % 7, "tags": [f"t{row % 2}", f"t{row % 3}"]}
    source = {NodeRelationship.SOURCE: RelatedNodeInfo(node_id=COLUMNS["ref_doc_id"][row])}
    return TextNode(id_=str(row), text=f"item {row}", metadata=metadata, relationships=source)


def make_index(store=None, nodes=None, **options):
    """Without a store, LlamaIndex takes its own, which the tests compare with."""
    return VectorStoreIndex(
        [make_node(row) for row in range(40)] if nodes is None else nodes,
        storage_context=StorageContext.from_defaults(vector_store=store),
        embed_model=Table(),
        transformations=[TokenTextSplitter(tokenizer=str.split)],
        **options,
    )


@pytest.fixture(scope="module")
def ours():
    return make_index(UnalikeVectorStore())


@pytest.fixture(scope="module")
def theirs():
    return make_index()


def rows(nodes):
    return [int(node.node_id) for node in nodes]


def retrieve(index, k=40, **options):
    return index.as_retriever(similarity_top_k=k, **options).retrieve("q")


def where(*conditions, condition="and"):
    filters = [
        one
        if isinstance(one, MetadataFilters)
        else MetadataFilter(key=one[0], operator=one[1], value=one[2])
        for one in conditions
    ]
    return MetadataFilters(filters=filters, condition=condition)


def test_nodes_and_scores_are_those_of_llamaindexs_own_store(ours, theirs):
    found, expected = retrieve(ours), retrieve(theirs)
    assert [one.score for one in found] == pytest.approx([one.score for one in expected], abs=1e-5)
    without_vectors = [one.node.model_copy(update={"embedding": None}) for one in found]
    assert without_vectors == [one.node for one in expected]


@pytest.mark.parametrize(
    "filters",
    [
        *(where(("price", operator, 3)) for operator in ("==", "!=", "<", "<=", ">", ">=")),
        where(("price", "in", [1, 2])),
        where(("shop", "nin", ["Shop 1", "Shop 2"])),
        where(("tags", "contains", "t2")),
        where(("tags", "any", ["t2", "t9"])),
        where(("tags", "all", ["t0", "t1"])),
        where(("shop", "text_match", "p 3")),
        where(("shop", "text_match_insensitive", "SHOP 3")),
        where(("price", "is_empty", None)),
        where(("ref_doc_id", "==", "doc2")),
        where(("price", ">", 3), ("shop", "==", "Shop 1")),
        where(("price", ">", 3), ("shop", "==", "Shop 1"), condition="or"),
        where(("price", ">", 3), ("shop", "==", "Shop 1"), condition="not"),
    ],
)
def test_filters_are_those_of_llamaindexs_own_store(ours, theirs, filters):
    expected = rows(retrieve(theirs, filters=filters))
    assert 0 < len(expected) < 40
    assert rows(retrieve(ours, filters=filters)) == expected
    assert rows(ours.vector_store.get_nodes(filters=filters)) == sorted(expected)


def test_nested_filters_and_lists_of_ids(ours):
    nested = where(
        where(("price", "==", 1), ("price", "==", 2), condition="or"), ("shop", "<", "T")
    )
    expected = [row for row in range(40) if row % 4 and row % 7 in (1, 2)]
    assert sorted(rows(retrieve(ours, filters=nested))) == expected
    assert sorted(rows(retrieve(ours, doc_ids=["doc1"]))) == [5, 6, 7, 8, 9]
    assert sorted(rows(VectorIndexRetriever(ours, 9, node_ids=["3", "4"]).retrieve("q"))) == [3, 4]
    assert VectorIndexRetriever(ours, 9, node_ids=["absent"]).retrieve("q") == []
    assert rows(ours.vector_store.get_nodes(["9", "absent", "1", "3"], nested)) == [9, 1]


@pytest.mark.parametrize(
    "rule",
    [
        ua.Apart(max_similarity=0.6),
        ua.Apart(min_distance=0.4, on="place"),
        ua.PerGroup("ref_doc_id"),
        ua.MMR(0.3, candidates=30),
        ua.Spread(candidates=30),
        ua.Cover(0.3, candidates=30),
        ua.DPP(0.3, candidates=30),
        ua.Auto(),
        [ua.Apart(max_similarity=0.8), ua.PerGroup("shop")],
    ],
    ids=str,
)
def test_every_rule_works_in_the_store_and_the_postprocessor(ours, theirs, rule):
    expected = ua.diversify(QUERY, VECTORS, 4, diversity=rule, attributes=COLUMNS).ids.tolist()
    assert expected != rows(retrieve(ours, 4))
    retriever = ours.as_retriever(similarity_top_k=4, vector_store_kwargs={"diversity": rule})
    assert rows(retriever.retrieve("q")) == rows(asyncio.run(retriever.aretrieve("q"))) == expected
    postprocessor = UnalikePostprocessor(diversity=rule, embed_model=Table())
    found = retrieve(theirs)
    assert rows(postprocessor.postprocess_nodes(found, query_str="q")) == expected
    assert rows(asyncio.run(postprocessor.apostprocess_nodes(found, query_str="q"))) == expected


def test_a_query_engine_reuses_the_stores_embeddings(ours, monkeypatch):
    monkeypatch.setattr(Settings, "_llm", MockLLM())
    # No model is given, and asking Settings for one would fail.
    postprocessor = UnalikePostprocessor(diversity=ua.PerGroup("shop"), top_n=5)
    engine = ours.as_query_engine(
        response_mode="no_text",
        similarity_top_k=40,
        node_postprocessors=[postprocessor],
    )
    assert len({one.metadata["shop"] for one in engine.query("q").source_nodes}) == 5


def test_query_modes(ours):
    found = retrieve(
        ours, 4, vector_store_query_mode="mmr", vector_store_kwargs={"mmr_threshold": 0.2}
    )
    expected = ua.diversify(QUERY, VECTORS, 4, diversity=ua.MMR(0.2, candidates=20))
    assert rows(found) == expected.ids.tolist()
    with pytest.raises(ValueError, match="not 'hybrid'"):
        retrieve(ours, vector_store_query_mode="hybrid")


def test_documents_are_inserted_updated_and_deleted():
    store = UnalikeVectorStore()
    index = make_index(store, [])
    assert retrieve(index, filters=where(("a", "==", 1), condition="not")) == []
    index.delete_ref_doc("absent")
    for name, text in (("a", "item 1"), ("b", "item 2"), ("c", "item 3")):
        index.insert(Document(id_=name, text=text, metadata={"name": name}))
    index.update_ref_doc(Document(id_="a", text="item 4"))
    index.delete_ref_doc("b")
    assert sorted(one.text for one in retrieve(index)) == ["item 3", "item 4"]
    index.delete_nodes([])
    store.delete_nodes(filters=where(("name", "==", "c")))
    assert [one.text for one in retrieve(index)] == ["item 4"]
    store.clear()
    assert retrieve(index) == []


def test_an_index_node_does_not_hide_the_text_nodes():
    nodes = [make_node(0), make_node(1), IndexNode(id_="2", text="item 2", index_id="other")]
    found = retrieve(make_index(UnalikeVectorStore(), nodes))
    assert {one.node_id: type(one.node) for one in found} == {n.node_id: type(n) for n in nodes}


@pytest.mark.parametrize("fs", [None, fsspec.filesystem("memory")], ids=["disk", "fsspec"])
def test_persisting_keeps_nodes_and_any_metadata(tmp_path, fs):
    metadatas = [
        {"a": 1, "b": {"c": [1, "x", None, {"d": (2.0,)}]}},
        {"a": "1", "b": datetime.date(2024, 5, 6), "ref_doc_id": "mine", "node_id": float("inf")},
        {},
    ]
    nodes = [TextNode(id_=str(i), text=f"item {i}", metadata=m) for i, m in enumerate(metadatas)]
    index = make_index(UnalikeVectorStore(metric="l2"), nodes)
    folder = str(tmp_path / "storage")
    index.storage_context.persist(folder, fs=fs)
    store = UnalikeVectorStore.from_persist_dir(folder, fs)
    assert [node.metadata for node in store.get_nodes()] == metadatas
    context = StorageContext.from_defaults(vector_store=store, persist_dir=folder, fs=fs)
    options = {"embed_model": Table(), "transformations": index._transformations}
    for opened in (
        load_index_from_storage(context, **options),
        VectorStoreIndex.from_vector_store(store, **options),
    ):
        (found,) = retrieve(opened, filters=where(("b.c.d", "==", 2)))
        assert found.score == pytest.approx(1 / (1 + np.linalg.norm(VECTORS[0] - QUERY)))


class MovesByCopying(LocalFileSystem):
    def mv(self, source, target, **_):
        shutil.copyfile(source, target)
        os.remove(source)


@pytest.mark.parametrize(
    "make_fs",
    [
        lambda folder: (fsspec.filesystem("file"), f"file://{folder}/a/store"),
        lambda folder: (fsspec.filesystem("dir", path=folder, target_protocol="file"), "a/store"),
        lambda folder: (
            fsspec.filesystem("simplecache", target_protocol="file"),
            f"{folder}/a/store",
        ),
        lambda folder: (MovesByCopying(), f"{folder}/a/store"),
    ],
    ids=["file", "dir", "simplecache", "copying"],
)
def test_persisting_never_writes_into_a_file_that_is_open(ours, tmp_path, make_fs):
    fs, path = make_fs(str(tmp_path))
    ours.vector_store.persist(path, fs)
    on_disk = tmp_path / "a" / "store"
    before = on_disk.read_bytes()
    with on_disk.open("rb") as held:
        make_index(UnalikeVectorStore(), [make_node(3)]).vector_store.persist(path, fs)
        assert held.read() == before
    assert rows(UnalikeVectorStore.from_persist_path(path, fs).get_nodes()) == [3]
    assert os.listdir(on_disk.parent) == ["store"]


def test_a_store_in_another_namespace_opens(ours, tmp_path):
    context = StorageContext.from_defaults()
    context.add_vector_store(ours.vector_store, "items")
    context.persist(tmp_path)
    assert len(UnalikeVectorStore.from_persist_dir(tmp_path, namespace="items")) == 40


@pytest.mark.parametrize(
    ("options", "candidates"),
    [({"mmr_prefetch_k": 7}, 7), ({"mmr_prefetch_factor": 2.5}, 10), ({"mmr_prefetch_k": 1}, 4)],
)
def test_mmr_draws_as_many_candidates_as_asked(ours, options, candidates):
    found = retrieve(ours, 4, vector_store_query_mode="mmr", vector_store_kwargs=options)
    expected = ua.diversify(QUERY, VECTORS, 4, diversity=ua.MMR(candidates=candidates))
    assert rows(found) == expected.ids.tolist()
    both = {"mmr_prefetch_k": 7, "mmr_prefetch_factor": 2}
    with pytest.raises(ValueError, match="not both"):
        retrieve(ours, vector_store_query_mode="mmr", vector_store_kwargs=both)


def test_an_empty_store_has_a_length_and_is_not_passed_over(ours):
    store = UnalikeVectorStore()
    assert StorageContext.from_defaults(vector_store=store).vector_store is store
    assert (len(store), len(ours.vector_store)) == (0, 40)
    assert ours.vector_store.get("3") == pytest.approx(VECTORS[3])


def pointer(row):
    return IndexNode(id_=str(row), text=f"item {row}", index_id="other")


def test_a_retriever_sees_every_node_whatever_became_of_the_index_nodes(tmp_path):
    store = UnalikeVectorStore()
    first = make_index(store, [make_node(0), make_node(1), pointer(2), pointer(3)])
    early = first.as_retriever(similarity_top_k=9)
    options = {"embed_model": Table(), "transformations": first._transformations}
    second = VectorStoreIndex.from_vector_store(store, **options)
    second.insert_nodes([pointer(4)])
    for found in (early.retrieve("q"), retrieve(first), retrieve(second)):
        assert sorted(rows(found)) == [0, 1, 2, 3, 4]
    assert rows(VectorIndexRetriever(first, 9, node_ids=["3"]).retrieve("q")) == [3]

    first.delete_nodes(["2", "3"])
    second.insert_nodes([make_node(4)])
    first.storage_context.persist(tmp_path)
    opened = UnalikeVectorStore.from_persist_dir(tmp_path, "default")
    context = StorageContext.from_defaults(vector_store=opened, persist_dir=tmp_path)
    for index in (first, second, load_index_from_storage(context, **options)):
        assert sorted(rows(retrieve(index))) == [0, 1, 4]


@pytest.mark.parametrize("key", ["doc_id", "ref_doc_id"])
def test_a_filter_on_the_document_sees_a_nodes_own_key_too(key):
    store, nodes = UnalikeVectorStore(), [make_node(0), make_node(1), make_node(5)]
    nodes[0].metadata[key] = "mine"
    make_index(store, nodes)
    assert rows(store.get_nodes(filters=where((key, "==", "mine")))) == [0]
    assert rows(store.get_nodes(filters=where((key, "<", "doc1")))) == [0, 1]
    store.delete_nodes(filters=where((key, "!=", "doc0")))
    assert rows(store.get_nodes()) == [0, 1]


def test_the_postprocessor_keeps_a_rerankers_judgement(theirs):
    nodes = retrieve(theirs)
    for one in nodes:
        one.score = -abs(int(one.node_id) - 18.2)
    postprocessor = UnalikePostprocessor(
        diversity=ua.PerGroup("shop"), use_scores=True, embed_model=Table()
    )
    found = postprocessor.postprocess_nodes(nodes)
    assert rows(found) == [18, 15, 24, 7]
    assert [one.score for one in found] == pytest.approx([-0.2, -3.2, -5.8, -11.2])
    nodes[3].score = None
    with pytest.raises(ValueError, match="has no score"):
        postprocessor.postprocess_nodes(nodes)
