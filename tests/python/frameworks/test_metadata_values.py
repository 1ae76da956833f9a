"""Times and narrow floats in both adapters, and the stores that version 0.1.0 saved."""

from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from langchain_core.embeddings import DeterministicFakeEmbedding
from llama_index.core.schema import NodeRelationship, RelatedNodeInfo, TextNode
from llama_index.core.vector_stores import MetadataFilter, MetadataFilters

from unalike import PerGroup, langchain, llama_index

RELEASED = Path(__file__).with_name("released")
MODEL = DeterministicFakeEmbedding(size=2)
NOON = datetime(2025, 3, 1, 12, tzinfo=timezone.utc)
SIGNS = {"$eq": "==", "$ne": "!=", "$lt": "<", "$lte": "<=", "$gt": ">", "$gte": ">="}
SIGNS["$contains"] = "contains"


class LangChain:
    def __init__(self, path):
        self.store = langchain.UnalikeVectorStore.open(path, MODEL)

    @staticmethod
    def save(metadatas, path):
        ids = [str(row) for row in range(len(metadatas))]
        langchain.UnalikeVectorStore.from_texts(ids, MODEL, metadatas, ids=ids).save(path)

    def add(self, row, metadata):
        self.store.add_texts(["new"], [metadata], ids=[str(row)])

    def metadatas(self):
        return [one.metadata for one in self.store.get_by_ids([*map(str, range(99))])]

    def passing(self, key, sign, value):
        found = self.store.similarity_search("q", 99, filter={key: {sign: value}})
        return sorted(int(one.id) for one in found)


class LlamaIndex:
    def __init__(self, path):
        self.store = llama_index.UnalikeVectorStore.from_persist_path(path)

    @staticmethod
    def save(metadatas, path):
        store = llama_index.UnalikeVectorStore()
        store.add([node(*pair) for pair in enumerate(metadatas)])
        store.persist(path)

    def add(self, row, metadata):
        self.store.add([node(row, metadata)])

    def metadatas(self):
        return [one.metadata for one in self.store.get_nodes()]

    def passing(self, key, sign, value):
        value = value.isoformat() if isinstance(value, datetime) else value  # all that it takes
        filters = [MetadataFilter(key=key, operator=SIGNS[sign], value=value)]
        found = self.store.get_nodes(filters=MetadataFilters(filters=filters))
        return sorted(int(one.node_id) for one in found)


def node(row, metadata):
    source = {NodeRelationship.SOURCE: RelatedNodeInfo(node_id="file", metadata=metadata)}
    return TextNode(id_=str(row), embedding=[1, row], metadata=metadata, relationships=source)


@pytest.fixture(params=[LangChain, LlamaIndex])
def holding(request, tmp_path):
    def saved_and_opened(values):
        request.param.save([{"v": value} for value in values], tmp_path / "store")
        return request.param(tmp_path / "store")

    return saved_and_opened


def in_zone(moment, hours):
    return moment.astimezone(timezone(timedelta(hours=hours)))


def test_times_compare_as_instants(holding):
    hour = timedelta(hours=1)
    store = holding(
        [
            in_zone(NOON - hour, 9),
            in_zone(NOON - hour, 9).isoformat(),
            date(2025, 3, 1),
            np.datetime64("-0044-03-15"),
            NOON.astimezone(ZoneInfo("Asia/Kolkata")),
            np.datetime64("2025-03-01T12:00", "ns"),
            pd.Timestamp("2025-03-01T04:00:00.000000001-08:00"),
            [in_zone(NOON + hour, -8), datetime(2030, 1, 1)],
            pd.NaT,
            "unknown",
        ]
    )
    for noon in (NOON, in_zone(NOON, -11)):
        assert store.passing("v", "$lt", noon) == [0, 1, 2, 3]
        assert store.passing("v", "$eq", noon) == [4, 5]
        assert store.passing("v", "$gt", noon) == [6, 7]
        assert store.passing("v", "$ne", noon) == [0, 1, 2, 3, 6, 7, 8, 9]
    assert store.passing("v", "$lt", "2025-03-01T12:00:00") == [0, 1, 2, 3]


def test_one_instant_is_one_group():
    times = [NOON, in_zone(NOON, 9), np.datetime64("2025-03-01T12:00"), NOON.date()]
    store = langchain.UnalikeVectorStore.from_texts([*"abcd"], MODEL, [{"v": v} for v in times])
    assert len(store.similarity_search("q", diversity=PerGroup("v"))) == 2


def test_times_come_back_as_times(holding):
    berlin = datetime(2024, 10, 27, 2, 30, fold=1, tzinfo=ZoneInfo("Europe/Berlin"))
    same = [berlin, pd.Timestamp(1, tz="UTC"), np.datetime64("12000-01-01"), date(2024, 5, 6)]
    others = [np.datetime64(5, "ns"), np.array([0], "M8[ns]"), np.timedelta64(10**9, "ns")]
    store = holding([*same, *others, pd.NaT, np.datetime64("NaT"), pd.NA])
    found = [one["v"] for one in store.metadatas()]
    converted = [pd.Timestamp(5), [datetime(1970, 1, 1)], timedelta(seconds=1)]
    assert found == [*same, *converted, None, None, None]
    assert (found[0].tzinfo, found[0].fold) == (berlin.tzinfo, 1)


def test_a_float32_is_the_number_that_was_typed(holding):
    store = holding([np.float32(4.1), np.array([4.1, 9], np.float32), np.float16(4.1), 4.1, 4.0])
    assert store.passing("v", "$eq", 4.1) == store.passing("v", "$gte", 4.1) == [0, 1, 2, 3]
    assert store.passing("v", "$lt", 4.1) == [4]
    assert [one["v"] for one in store.metadatas()] == [4.1, [4.1, 9], 4.1, 4.1, 4.0]


@pytest.mark.parametrize("operand", [np.float32(4.1), float(np.float32(4.1))], ids=repr)
def test_a_float32_in_a_filter_matches_it_as_typed_and_as_widened(tmp_path, operand):
    LangChain.save([{"v": v} for v in (4.0, float(operand), 4.1, 4.2)], tmp_path / "store")
    store = LangChain(tmp_path / "store")
    assert store.passing("v", "$eq", operand) == [1, 2]
    assert store.passing("v", "$in", np.array([operand])) == [1, 2]
    assert (store.passing("v", "$lt", operand), store.passing("v", "$gt", operand)) == ([0], [3])


def test_the_metadata_of_a_nodes_relationships_comes_back():
    given, store = node(0, {"at": NOON, "size": (1, 2)}), llama_index.UnalikeVectorStore()
    store.add([given])
    assert store.get_nodes() == [given]


@pytest.mark.parametrize(
    ("adapter", "name"), [(LangChain, "langchain"), (LlamaIndex, "llama_index")]
)
def test_a_store_that_version_0_1_0_saved_opens_whole(adapter, name):
    store = adapter(RELEASED / f"{name}.unalike")
    assert store.metadatas() == [
        {"at": in_zone(NOON - timedelta(hours=1), 9), "tags": ["a", "bc"], "price": 1},
        {"at": in_zone(NOON + timedelta(hours=1), -8), "tags": ["bc"], "price": 2.5},
        {"at": date(2024, 6, 30), "tags": "abc", "price": Decimal("3.10")},
        {"at": "2024-06-15T10:00:00", "tags": [], "by": {"name": "Ada"}},
        {"at": "unknown", "price": [4, 9]},
        {"at": [date(2020, 1, 1), date(2030, 1, 1)]},
        {"at": datetime(1, 1, 1), "price": 0.10000000149011612},
        {"at": NOON},
    ]
    assert store.passing("at", "$gt", "2025-03-01T12:30") == [1, 4, 5]
    store.add(8, {"at": in_zone(NOON, 3), "tags": ["b"]})
    assert store.passing("at", "$lt", NOON) == [0, 2, 3, 5, 6]
    assert store.passing("at", "$eq", NOON) == [7, 8]
    assert store.passing("at", "$lt", "2024-07") == [2, 3, 5, 6]
    assert store.passing("tags", "$contains", "b") == [2, 8]
    assert store.passing("price", "$gt", 3) == [2, 4]
    assert store.passing("by.name", "$eq", "Ada") == [3]
    if adapter is LlamaIndex:
        assert store.passing("doc_id", "$eq", "file0") == [0, 2, 4]
