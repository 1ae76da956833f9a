import datetime
import json
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from unalike._readers import InputError, ReadOptions, decoding, json_records, read_items
from unalike._readers.items import CHUNK_ROWS

RECORDS = [
    {"id": 2**53 + 1, "vector": [0.5, 2.0], "tags": ["a", "b"], "shop": {"name": "Zoë"}, "n": 1.5},
    {"id": -4, "vector": [-3.0, 4.0], "tags": ["c"], "shop": {"name": "007"}, "n": None},
]
LINES = "".join(json.dumps(record) + "\n" for record in RECORDS)
WRITERS = {
    "lines.jsonl": lambda path: path.write_text(LINES),
    "lines.json": lambda path: path.write_text(f"\n{LINES}\n", "utf-16"),
    "array.json": lambda path: path.write_text(json.dumps(RECORDS, indent=2), "utf-8-sig"),
    "array.jsonl": lambda path: path.write_text(json.dumps(RECORDS)),
    "wrapped.json": lambda path: path.write_text(json.dumps({"total": 2, "items": RECORDS})),
    "arrow.parquet": lambda path: pq.write_table(pa.Table.from_pylist(RECORDS), path),
    "pandas.parquet": lambda path: pd.DataFrame(RECORDS).to_parquet(path),
    "polars.parquet": lambda path: (
        pl.DataFrame(RECORDS).cast({"vector": pl.Array(pl.Float32, 2)}).write_parquet(path)
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_form_gives_the_same_items(tmp_path, name):
    WRITERS[name](tmp_path / name)
    items = read_items(tmp_path / name)
    assert items.ids == [2**53 + 1, -4]
    assert items.vectors.tolist() == [[0.5, 2], [-3, 4]]
    assert items.attributes == {
        "tags": [["a", "b"], ["c"]],
        "shop.name": ["Zoë", "007"],
        "n": [1.5, None],
    }


@pytest.mark.parametrize("block", [1, 7, 64])
@pytest.mark.parametrize("indent", [None, 1])
def test_json_reads_alike_wherever_the_window_ends(tmp_path, monkeypatch, block, indent):
    monkeypatch.setattr(decoding, "_BLOCK_CHARACTERS", block)
    monkeypatch.setattr(json_records, "_LOOKAHEAD", 16)
    records = [{"text": 'é"]' * n + "x", "n": n / 7, "yes": n % 2 == 0} for n in range(40)]
    (tmp_path / "t.json").write_text(json.dumps(records, indent=indent))
    items = read_items(tmp_path / "t.json")
    assert items.attributes == pd.DataFrame(records).to_dict("list")
    assert items.positions[-1] == (2 + 39 * 5 if indent else 39)


@pytest.mark.parametrize("content", ["[[1, 2], [3, 4]]", "[1, 2]\n[3, 4]\n"])
def test_bare_json_vectors(tmp_path, content):
    (tmp_path / "t.json").write_text(content)
    assert read_items(tmp_path / "t.json").vectors.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LINES + "{'id': 3}\n", "line 3: not valid JSON"),
        (LINES + '{"id": 3, "vector": [1', "line 3: the file ends"),
        ('[\n{"text": "a"}\n{"text": "b"}]', "line 3: .*expected ','"),
        ('[\n{"text": "a"},', "the file ends"),
        (LINES + '{"id": 3}', "line 3: 'vector' is empty"),
        (LINES + '{"id": 3, "vector": [1, null]}', "line 3: .*NaN"),
        (LINES + '{"id": 1e20, "vector": [1, 2]}', "line 3: .*exact integer"),
        (LINES + "5", "line 3: expected an object"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "no rows"),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_json_is_named_by_its_line(tmp_path, content, message):
    (tmp_path / "t.json").write_text(content)
    with pytest.raises(InputError, match=message):
        read_items(tmp_path / "t.json")


def test_a_key_may_first_appear_in_a_late_record(tmp_path):
    records = [{"text": "a", "early": 1}] * CHUNK_ROWS + [{"text": "b\ud83d", "late": "12"}]
    (tmp_path / "t.json").write_text(json.dumps(records))
    assert read_items(tmp_path / "t.json").attributes == {
        "text": ["a"] * CHUNK_ROWS + ["b?"],
        "early": [1] * CHUNK_ROWS + [None],
        "late": [None] * CHUNK_ROWS + ["12"],
    }


def test_parquet_types_become_attribute_types(tmp_path):
    columns = {
        "x": [1, 2],
        "y": [0.5, 1.5],
        "day": [datetime.date(2024, 2, 1), None],
        "at": pa.array([10**18 + 1, None], pa.timestamp("ns")),
        "price": [Decimal("1.25"), Decimal(3)],
        "kind": pa.array(["a", "b"]).dictionary_encode(),
        "place": [[50.0, 8.0], [51.0, 9.0]],
    }
    pq.write_table(pa.table(columns), tmp_path / "t.parquet")
    assert read_items(tmp_path / "t.parquet", ReadOptions(vector=["x", "y"])).attributes == {
        "day": ["2024-02-01", None],
        "at": ["2001-09-09T01:46:40", None],
        "price": [1.25, 3.0],
        "kind": ["a", "b"],
        "place": [[50, 8], [51, 9]],
    }


def test_parquet_is_read_across_chunks_and_names_a_bad_row(tmp_path):
    path = tmp_path / "t.parquet"
    vectors = np.random.default_rng(0).random((CHUNK_ROWS * 2 + 3, 3), np.float32).tolist()
    pq.write_table(pa.table({"v": [*vectors, None]}), path, row_group_size=1000)
    with pytest.raises(InputError, match=f"row {len(vectors)}: 'v' is empty"):
        read_items(path)
    assert read_items(path, ReadOptions(skip_empty=True)).vectors.tolist() == vectors
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="not Parquet"):
        read_items(path)


@pytest.mark.parametrize(
    "dump", [json.dumps, lambda records: json.dumps({"data": records}, indent=1)]
)
def test_records_without_a_line_of_their_own_are_named_by_row(tmp_path, dump):
    path = tmp_path / "t.json"
    path.write_text(dump([{"id": n % 7, "vector": [1, n]} for n in range(9)]))
    with pytest.raises(InputError, match="row 7: the id 0 in 'id' is also on row 0"):
        read_items(path)
    path.write_text('\n[{"text": "a"}, {"text": "b"}, {"text": "c"}, {text}]')
    with pytest.raises(InputError, match="line 2: not valid JSON"):
        read_items(path)


def test_a_key_that_changes_case_is_one_column_unless_a_record_has_both(tmp_path):
    records = [
        {"id": 1, "vector": [1, 2], "Price": 3, "t": 1, "T": 2},
        {"ID": 2, "Vector": [3, 4], "price": 4, "T": 5},
    ]
    (tmp_path / "t.jsonl").write_text("\n".join(map(json.dumps, records)))
    items = read_items(tmp_path / "t.jsonl")
    assert (items.ids, items.vectors.tolist()) == ([1, 2], [[1, 2], [3, 4]])
    assert items.attributes == {"Price": [3, 4], "t": [1, None], "T": [2, 5]}
    (note,) = items.source.notes
    assert "line 2: took the key 'ID' as 'id'" in note


def test_numbers_in_quotes_stay_strings_and_are_reported(tmp_path):
    path = tmp_path / "t.json"
    path.write_text(json.dumps([{"text": "a", "price": "9.5", "zip": "01234"}] * 2))
    items = read_items(path)
    assert items.attributes["price"] == ["9.5", "9.5"]
    (note,) = items.source.notes
    assert "--type price=number" in note
    items = read_items(path, ReadOptions(types={"price": "number"}))
    assert (items.attributes["price"], items.source.notes) == ([9.5, 9.5], [])
