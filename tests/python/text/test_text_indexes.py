import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from tiny_models import shares, write_model

import unalike as ua
from unalike._shards.backend import Shards
from unalike._shards.local import LocalShards, LocalWorkers

TEXTS = ["red shoes", "green tea", "red tea", "cat"]


def test_real_sentences_are_found_by_their_meaning():
    texts = ["The cat sleeps on the sofa.", "Interest rates rose again.", "A kitten is napping."]
    index = ua.Index.from_texts(texts)
    assert set(index.search("a dozing pet", 2).ids) == {0, 2}
    found = index.search("a dozing pet", 2, diversity=ua.Apart(max_similarity=0.3))
    assert texts[1] in index.get(found.ids).attributes["text"]


def test_a_saved_or_pickled_index_embeds_as_it_did(e5, tmp_path):
    model = ua.TextModel(e5, query_prefix="dog ")
    index = ua.Index.from_texts(TEXTS, model=model, metric="l2", metadata={"text": "body"})
    index.save(tmp_path / "index")
    expected = np.linalg.norm(shares("dog", "cat") - shares("passage", ":", "cat"))
    for again in (ua.Index.open(tmp_path / "index"), pickle.loads(pickle.dumps(index))):
        assert again.search("cat", 1).distances[0] == pytest.approx(expected)
        assert again.get(again.add_texts(["dog"])).attributes == {"body": ["dog"]}
        assert again.metadata["model_revision"] == model.revision


@pytest.mark.parametrize("column", [tuple, np.array, pd.Series, pl.Series, pa.array])
def test_texts_and_queries_come_in_any_column(e5, column):
    index = ua.Index.from_texts(column(TEXTS), model=e5)
    assert index.get(index.ids()).attributes["text"] == TEXTS
    assert index.search_batch(column(TEXTS), 1).ids.ravel().tolist() == [0, 1, 2, 3]


def test_iterators_and_a_frame_that_holds_the_texts_will_do(e5):
    index = ua.Index.from_texts(iter(TEXTS), iter("abcd"), {"n": iter(range(4))}, e5)
    frame = pd.DataFrame({"text": ["dog"], "n": [9]})
    index.add_texts(frame["text"], ["e"], frame)
    assert index.get(["d", "e"]).attributes == {"n": [3, 9], "text": ["cat", "dog"]}


def test_an_empty_list_starts_an_index_with_a_model(e5):
    index = ua.Index.from_texts([], model=e5)
    index.add_texts(TEXTS, list("abcd"))
    assert index.search("cat", 1).ids.tolist() == ["d"]


def test_an_index_without_a_model_says_how_to_give_one(e5):
    index = ua.Index.build(ua.TextModel(e5).embed(TEXTS))
    assert index.model is None
    for call in (index.search, lambda t: index.search_batch([t]), lambda t: index.add_texts([t])):
        with pytest.raises(TypeError, match=r"index\.model = unalike\.TextModel"):
            call("cat")
    index.model = e5
    assert index.search("cat", 1).ids.tolist() == [3]
    with pytest.raises(ValueError, match="makes 11 dimensions, but the index has 3"):
        ua.Index(3).model = e5


def test_a_model_that_is_lost_or_has_changed_says_how_to_go_on(tmp_path):
    folder = write_model(tmp_path / "model")
    ua.Index.from_texts(TEXTS, model=folder).save(tmp_path / "index")
    folder.rename(tmp_path / "moved")
    index = ua.Index.open(tmp_path / "index")
    with pytest.raises(ValueError, match=r"neither a folder nor.*--model or index\.model"):
        index.search("cat")
    index.model = tmp_path / "moved"
    assert index.search("cat", 1).distances[0] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ids": [1, 2]}, "ids"),
        ({"ids": [1, 2, 3, 1]}, "row 3"),
        ({"attributes": {"n": [1]}}, "'n'"),
        ({"attributes": {"text": list("abcd")}}, "stored as the attribute 'text'"),
        ({"metric": "manhattan"}, "metric"),
        ({"texts": "one text"}, "not one string"),
        ({"texts": pd.DataFrame({"text": TEXTS})}, "not a whole table"),
        ({"texts": ["a", float("nan")]}, "text 1 is float"),
    ],
)
def test_bad_input_is_refused_before_a_model_is_loaded(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ua.Index.from_texts(**{"texts": TEXTS, "model": "./no/model/here"} | arguments)


def test_a_collection_of_texts_is_durable_and_replaces_none(e5, tmp_path):
    with ua.Collection.from_texts(TEXTS, folder=tmp_path / "kept", model=e5) as made:
        made.add_texts(["dog"])
    with pytest.raises(FileExistsError):
        ua.Collection.from_texts(TEXTS, folder=tmp_path / "kept", model="./no/model/here")
    with ua.Collection(tmp_path / "kept") as again:
        assert again.search("dog", 1).ids.tolist() == [4]


@pytest.fixture(params=["memory", "collection", "shards"])
def index(request, e5, tmp_path):
    """An empty index, opened from the disk, that records a model."""
    path, empty = tmp_path / "index", ua.Index.from_texts([], model=e5)
    if request.param == "memory":
        empty.save(path)
        yield ua.Index.open(path)
        return
    if request.param == "collection":
        ua.Collection.from_index(empty, path).close()
    else:
        shards = Shards(path, LocalWorkers(1))
        shards.create(empty, 3, [], None)
        shards.close()
    opened = (ua.Collection if request.param == "collection" else LocalShards)(path, threads=1)
    yield opened
    opened.close()


def test_every_kind_of_index_takes_text_and_finds_its_duplicates(index):
    calls = []
    index.add_texts([*TEXTS, "shoes red"], list("abcde"), progress=lambda *call: calls.append(call))
    assert ("embedding", 5, 5) in calls
    found = index.search("green", 1)
    assert index.get(found.ids).attributes == {"text": ["green tea"]}
    expected = 1 - shares("query", ":", "green") @ shares("passage", ":", "green", "tea")
    assert found.distances[0] == pytest.approx(expected)
    assert index.search_batch(["cat", "green"], 1).ids.tolist() == [["d"], ["b"]]
    duplicates = index.duplicates(max_similarity=0.99)
    assert (duplicates.kept.tolist(), duplicates.groups) == (list("abcd"), {"a": ["e"]})


def test_every_kind_of_index_adds_texts_whole_or_not_at_all(index):
    index.add_texts(TEXTS)
    with pytest.raises(ValueError, match="already exists"):
        index.add_texts(["dog", "dog"], [9, 3])
    with pytest.raises(ZeroDivisionError):
        index.add_texts(["dog"], progress=lambda *_: 1 / 0)
    with pytest.raises(ValueError, match="the query is empty"):
        index.search(" ")
    assert len(index) == len(TEXTS)
    with pytest.warns(UserWarning, match="longer than the model's 8 tokens"):
        index.add_texts(["dog " * 9])
