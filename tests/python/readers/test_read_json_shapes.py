import json

import pandas as pd
import pytest

from unalike._readers import InputError

TABLE = pd.DataFrame({"text": ["red", "green", "blue"], "values": [1, 2, 3]})
VECTORS = [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]]


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records"])
@pytest.mark.parametrize("labels", [[0, 1, 2], [10, 2, 7], ["x", "y", "z"]])
@pytest.mark.parametrize("rows", [1, 3])
def test_every_form_that_pandas_writes(read, orient, labels, rows):
    table = TABLE.set_axis(labels)[:rows]
    items = read(table.to_json(orient=orient), "t.json")
    assert items.attributes == table.to_dict("list")
    assert items.ids == (None if orient == "records" or labels[0] == 0 else labels[:rows])


@pytest.mark.parametrize("wrap", [lambda t: t, lambda t: {"data": t}, lambda t: t | {"count": 3}])
def test_an_object_of_lists_is_read_by_columns(read, wrap):
    items = read(json.dumps(wrap(TABLE.to_dict("list"))), "t.json")
    assert items.attributes == TABLE.to_dict("list")


@pytest.mark.parametrize("is_query", [False, True])
def test_what_chroma_returns(read, is_query):
    columns = {
        "ids": ["a", "b", "c"],
        "embeddings": VECTORS,
        "documents": ["red", "green", "blue"],
        "metadatas": [{"n": 1}, None, {"n": 3}],
    }
    reply = {name: [values] if is_query else values for name, values in columns.items()}
    items = read(json.dumps(reply | {"uris": None, "included": ["documents"]}), "t.json")
    assert (items.ids, items.vectors.tolist()) == (["a", "b", "c"], VECTORS)
    assert items.attributes == {"text": ["red", "green", "blue"], "n": [1, None, 3]}


@pytest.mark.parametrize(
    "content",
    [
        {"result": {"points": [{"vector": v} for v in VECTORS]}, "status": "ok", "time": 0.1},
        {"object": "list", "data": [{"embedding": v} for v in VECTORS], "usage": {"tokens": 3}},
        {"vectors": {name: {"values": v} for name, v in zip("abc", VECTORS, strict=True)}},
        {"embeddings": VECTORS, "model": "m"},
        {name: {"embedding": v} for name, v in zip("abc", VECTORS, strict=True)},
    ],
)
def test_the_replies_of_services(read, content):
    assert read(json.dumps(content), "t.json").vectors.tolist() == VECTORS


def test_texts_by_their_ids(read):
    items = read('{"a": "red", "b": "green"}', "t.json", orient="index")
    assert (items.ids, items.texts) == (["a", "b"], ["red", "green"])


@pytest.mark.parametrize(
    "record", [{"text": "a", "tags": ["x", "y"], "n": [1, 2]}, {"id": 1, "vector": [1, 2, 3]}]
)
def test_a_lone_record_is_one_item(read, record):
    assert len(read(json.dumps(record), "t.json")) == 1


def test_vectors_by_name_could_as_well_be_columns(read):
    content = json.dumps({"a": [1, 2, 3], "b": [4, 5, 6]})
    with pytest.raises(InputError, match="--orient"):
        read(content, "t.json")
    assert read(content, "t.json", orient="index").vectors.shape == (2, 3)
    assert read(content, "t.json", orient="columns").vectors.shape == (3, 2)


def test_columns_of_unequal_length_are_refused(read):
    with pytest.raises(InputError, match=r"text \(2\), n \(1\)"):
        read('{"text": ["a", "b"], "n": [1]}', "t.json")


@pytest.mark.parametrize(
    "beside",
    [{"span": [3, 7]}, {"box": [0.1, 0.2, 0.5, 0.9]}, {"input_ids": [101, 7, 8, 9, 4, 102]}],
)
def test_a_list_beside_text_is_not_taken_for_the_embedding(read, beside):
    with pytest.raises(InputError, match=f"--text COLUMN or --vector.*{next(iter(beside))}"):
        read(json.dumps([{"content": "red shoes"} | beside] * 2), "t.json")
    assert read(json.dumps([{"text": "red shoes"} | beside] * 2), "t.json").vectors is None
    items = read(json.dumps([{"content": "a b", "emb": [1, 2]} | beside] * 2), "t.json")
    assert items.vectors.tolist() == [[1, 2]] * 2


@pytest.mark.parametrize(("orient", "flag"), [("columns", None), ("index", "index")])
def test_a_bare_matrix_from_pandas(read, orient, flag):
    items = read(pd.DataFrame(VECTORS).to_json(orient=orient), "t.json", orient=flag)
    assert items.vectors.tolist() == VECTORS
    assert "--orient" in items.source.notes[0]


def test_rows_without_names_and_lists_of_texts_are_not_misread(read):
    with pytest.raises(InputError, match="write rows as objects"):
        read(TABLE.to_json(orient="values"), "t.json")
    batches = read('{"text": ["a", "b"]}\n{"text": ["c"]}', "t.json", text="text")
    assert "each whole list" in batches.source.notes[0]
