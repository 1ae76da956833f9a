"""Seeded random calls on each adapter and on its framework's own store must agree."""

import operator
import random

import pytest
from langchain_core.documents import Document
from langchain_core.embeddings import DeterministicFakeEmbedding
from langchain_core.vectorstores import InMemoryVectorStore
from llama_index.core.schema import IndexNode, NodeRelationship, RelatedNodeInfo, TextNode
from llama_index.core.vector_stores import (
    MetadataFilter,
    MetadataFilters,
    SimpleVectorStore,
    VectorStoreQuery,
)

from unalike import langchain, llama_index

IDS = [f"n{number}" for number in range(30)]
WORDS = ["", "a", "ab", "Abc", "b", "é"]
NUMBERS = [-1, 0, 1, 2, 2.0, 2.5, 10**6]
DAYS = ["2024-06-01", "2024-06-15T10:00:00", "2024-07-01", "unknown"]
SOURCES = ["file0", "file1", "file10", None]
ORDERS = {"$lt": operator.lt, "$lte": operator.le, "$gt": operator.gt, "$gte": operator.ge}


def some(rng, values, most=3):
    return rng.sample(values, rng.randint(0, most))


def metadata(rng):
    values = {
        "word": rng.choice([*WORDS, None]),
        "number": rng.choice(NUMBERS),
        "day": rng.choice(DAYS),
        "flag": rng.random() < 0.5,
        "tags": some(rng, WORDS[1:]),
        "sizes": some(rng, [0, 1, 2, 7]),
    }
    return {key: value for key, value in values.items() if rng.random() < 0.8}


def langchain_filter(rng, depth=0):
    """Return a filter as a dict, and as the function that LangChain's own store takes."""
    if depth < 2 and rng.random() < 0.4:
        name, join = rng.choice([("$and", all), ("$or", any), ("$not", lambda t: not any(t))])
        parts = [langchain_filter(rng, depth + 1) for _ in range(rng.randint(1, 3))]
        return {name: [part for part, _ in parts]}, lambda d: join(test(d) for _, test in parts)
    key, values = rng.choice([("word", WORDS), ("number", NUMBERS), ("day", [*DAYS, "2024-06"])])
    value, several, sign = rng.choice(values), some(rng, values), rng.choice([*ORDERS])
    word, wanted = rng.choice(WORDS), rng.random() < 0.5
    key, condition, test = rng.choice(
        [
            (key, value, lambda v: v == value),
            (key, {"$ne": value}, lambda v: v != value),
            (key, {"$in": several}, lambda v: v in several),
            (key, {"$nin": several}, lambda v: v not in several),
            (key, {sign: value}, lambda v: v is not None and ORDERS[sign](v, value)),
            (key, {"$not": {sign: value}}, lambda v: v is None or not ORDERS[sign](v, value)),
            (
                rng.choice([key, "tags"]),
                {"$exists": wanted},
                lambda v: (v not in (None, [])) == wanted,
            ),
            (
                rng.choice(["word", "tags"]),
                {"$contains": word},
                lambda v: v is not None and word in v,
            ),
            ("sizes", {"$contains": 2}, lambda v: v is not None and 2 in v),
            ("flag", wanted, lambda v: v is wanted),
        ]
    )
    return {key: condition}, lambda document: test(document.metadata.get(key))


@pytest.mark.parametrize("seed", range(4))
def test_langchain(seed, tmp_path):
    rng, model = random.Random(seed), DeterministicFakeEmbedding(size=8)
    ours, theirs = langchain.UnalikeVectorStore(model), InMemoryVectorStore(model)
    answered = 0
    for step in range(200):
        where, test = langchain_filter(rng) if rng.random() < 0.8 else (None, None)
        query, k, ids = f"query {step}", rng.randint(1, 8), rng.choices(IDS, k=rng.randint(0, 6))
        match rng.choice(["add"] * 3 + ["delete", "sweep", "reopen", "mmr", "mmr", "threshold"]):
            case "add":
                documents = [Document(str(rng.random()), id=i, metadata=metadata(rng)) for i in ids]
                assert ours.add_documents(documents) == theirs.add_documents(documents)
            case "delete":
                ours.delete(ids), theirs.delete(ids)
            case "sweep" if where and rng.random() < 0.4:
                ours.delete(filter=where)
                theirs.delete([one.id for one in theirs.get_by_ids(IDS) if test(one)])
            case "reopen":
                ours.save(tmp_path / "store")
                ours = langchain.UnalikeVectorStore.open(tmp_path / "store", model)
            case "mmr":
                options = {"k": k, "fetch_k": k + rng.randint(0, 9), "lambda_mult": rng.random()}
                found = ours.search(query, "mmr", filter=rng.choice([where, test]), **options)
                assert found == theirs.search(query, "mmr", filter=test, **options)
            case "threshold":
                least = rng.uniform(0.01, 0.6)
                found = ours.search(
                    query, "similarity_score_threshold", k=k, filter=where, score_threshold=least
                )
                scored = theirs.similarity_search_with_score(query, k, filter=test)
                assert found == [one for one, cosine in scored if cosine >= least]
        found = ours.similarity_search_with_score(query, k, filter=where)
        expected = theirs.similarity_search_with_score(query, k, filter=test)
        assert [one for one, _ in found] == [one for one, _ in expected], where
        assert [1 - d for _, d in found] == pytest.approx([s for _, s in expected], abs=1e-5)
        assert ours.get_by_ids(ids) == theirs.get_by_ids(ids)
        assert len(ours) == len(theirs.store)
        answered += bool(found)
    assert answered > 100


def llama_condition(rng):
    """Any condition on which LlamaIndex's own store does not fail."""
    names = ["file0", "file1", "file", "None"]
    key, values = rng.choice(
        [
            ("word", WORDS),
            ("number", [-1, 0, 1, 2]),
            ("number", [2.0, 2.5, 0.5]),
            ("flag", [0, 1, 2]),
            ("day", [*DAYS, "2024-06"]),
            ("absent", WORDS),
            ("_node_type", ["TextNode", "IndexNode", "Text"]),
            (rng.choice(["doc_id", "document_id", "ref_doc_id"]), names),
        ]
    )
    listed, elements = rng.choice([("tags", WORDS), ("sizes", [0, 1, 2, 7])])
    choices = [
        (key, rng.choice(["==", "!=", "<", "<=", ">", ">="]), rng.choice(values)),
        (key, rng.choice(["in", "nin"]), some(rng, values)),
        (rng.choice([key, listed]), rng.choice(["is_empty", "is_empty", "==", "!="]), None),
        (listed, "contains", rng.choice(elements)),
        (listed, rng.choice(["any", "all", "==", "!="]), some(rng, elements, 2)),
    ]
    if isinstance(values[0], str):
        on_text = rng.choice(["contains", "text_match", "text_match_insensitive"])
        choices += [(key, on_text, rng.choice(values)), (key, "any", some(rng, values))]
    key, sign, value = rng.choice(choices)
    return MetadataFilter(key=key, operator=sign, value=value)


def llama_node(rng, node_id):
    source = rng.choice(SOURCES)
    fields = {
        "id_": node_id,
        "text": str(rng.random()),
        "embedding": [rng.gauss(0, 1) for _ in range(8)],
        "metadata": metadata(rng),
        "relationships": {NodeRelationship.SOURCE: RelatedNodeInfo(node_id=source)}
        if source
        else {},
    }
    return IndexNode(index_id="other", **fields) if rng.random() < 0.3 else TextNode(**fields)


@pytest.mark.parametrize("seed", range(4))
def test_llama_index(seed, tmp_path):
    rng = random.Random(seed)
    ours, theirs = llama_index.UnalikeVectorStore(), SimpleVectorStore()
    answered = 0
    for _ in range(250):
        conditions = [llama_condition(rng) for _ in range(rng.choice([0, 1, 1, 1, 2, 3]))]
        filters = MetadataFilters(filters=conditions, condition=rng.choice(["and", "or", "not"]))
        ids = rng.choices(IDS, k=rng.randint(0, 8))
        only = ids if rng.random() < 0.2 else None
        match rng.choice(["add"] * 8 + ["delete", "delete_nodes", "delete_nodes", "reopen"]):
            case "add":
                nodes = [llama_node(rng, one) for one in ids]
                assert ours.add(nodes) == theirs.add(nodes)
            case "delete":
                source = rng.choice(SOURCES[:-1])
                ours.delete(source), theirs.delete(source)
            case "delete_nodes":
                ours.delete_nodes(only, filters), theirs.delete_nodes(only, filters)
            case "reopen":
                ours.persist(tmp_path / "store")
                ours = llama_index.UnalikeVectorStore.from_persist_path(tmp_path / "store")
        vector = [rng.gauss(0, 1) for _ in range(8)]
        query = VectorStoreQuery(vector, rng.choice([1, 5, 40]), node_ids=only, filters=filters)
        found, expected = ours.query(query), theirs.query(query)
        assert found.ids == expected.ids, filters
        assert found.similarities == pytest.approx(expected.similarities, abs=1e-5)
        assert set(ours.client.ids()) == set(theirs.data.embedding_dict)
        answered += bool(found.ids)
    assert answered > 100
