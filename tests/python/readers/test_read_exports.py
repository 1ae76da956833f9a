"""What pandas, NumPy, databases and other locales write is read as it was meant, or is reported."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest

from unalike._readers import InputError
from unalike._readers.items import CHUNK_ROWS


def table(cells, name="x"):
    return pd.DataFrame({"text": "a", name: cells})


def notes(items):
    return "\n".join(items.source.notes)


def test_lists_as_numpy_prints_them_keep_their_elements_apart(read):
    tags = [["red", "sale"], ["it's", 'a "b"', "c, d"], [], [f"tag {n}" for n in range(30)]]
    content = table([np.array(one, dtype=object) for one in tags]).to_csv(index=False)
    assert read(content).attributes["x"] == tags
    assert read(content, types={"x": "list"}).attributes["x"] == tags


def test_a_gap_in_a_written_list_leaves_it_a_list(read):
    content = table([["a", None], [None, "b"], ["c"]]).to_csv(index=False)
    assert read(content).attributes["x"] == [["a"], ["b"], ["c"]]


@pytest.mark.parametrize("step", [1, -3])
def test_ids_that_pandas_stored_as_a_range_are_kept(read, step):
    ids = range(1001, 1001 + step * (CHUNK_ROWS + 2), step)
    frame = pd.DataFrame({"text": "a"}, index=pd.RangeIndex.from_range(ids, name="id"))
    assert read(frame.to_parquet(), "t.parquet").ids == list(ids)
    assert read(frame.rename_axis("sku").to_parquet(), "t.parquet", id="sku").ids == list(ids)
    assert read(frame.reset_index(drop=True).to_parquet(), "t.parquet").ids is None


def test_bytes_that_are_no_text_stay_apart(read):
    content = table([b"\xff\x01", b"\xfe\x01", b"plain"]).to_parquet()
    assert read(content, "t.parquet").attributes["x"] == ["ff01", "fe01", "plain"]


def test_a_number_for_missing_is_found_however_it_was_stored(read):
    assert read(table([-999, 4.5]).to_csv(), missing=["-999"]).attributes["x"] == [None, 4.5]
    content = table(np.float32([-99.9, 4.1])).to_parquet()
    assert read(content, "t.parquet", missing=["-99.9"]).attributes["x"] == [None, 4.1]


@pytest.mark.parametrize("word", ["#NV", "#N/D", "[]", "{}", "Not found", "\u200b"])
def test_more_words_for_missing_are_reported(read, word):
    assert repr(word) in notes(read(table([word, "Acme"]).to_csv(index=False)))


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2024-03-17 08:00:00 America/New_York", "2024-03-17T12:00+00:00"),
        ("3/17/2024 8:00 PM America/New_York", "2024-03-18T00:00+00:00"),
        ("2024:03:17 08:00:00", "2024-03-17T08:00"),
        ("dimanche 17 mars 2024", "2024-03-17"),
        ("Sonntag 17.03.2024", "2024-03-17"),
        ("17/03/2024 à 8h00", "2024-03-17T08:00"),
    ],
)
def test_more_spellings_of_a_time(read, written, meant):
    (value,) = read(table([written]).to_csv(index=False)).attributes["x"]
    parse = datetime.datetime.fromisoformat
    assert (value, parse(value.iso.partition("[")[0])) == (written, parse(meant))


@pytest.mark.parametrize(
    "written",
    ["2024. 3. 17. 오후 6:00:00", "2024年3月", "Q1 24", "Mar 17 18:00:01", "/Date(917228800000)/"],
)
def test_dates_that_cannot_be_read_are_reported(read, written):
    assert "order of time" in notes(read(table([written]).to_csv(index=False)))


@pytest.mark.parametrize("first", ["soon", "2024-03"])
def test_dates_are_found_below_many_other_values(read, first):
    values = read(table([first] * 250 + ["3/17/2024"] * 1000).to_csv(index=False)).attributes["x"]
    assert values[-1].iso == "2024-03-17"


def test_named_axes_are_the_vector_where_nothing_else_could_be(read):
    items = read("x,y,z,Remarks\n1,2,3,\n4,5,6,checked twice\n7,8,9,\n")
    assert items.vectors.tolist() == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    assert items.attributes == {"Remarks": [None, "checked twice", None]}
    assert "x, y, z as the vector" in notes(items)
    assert read("x,y,Remarks\n1,2,checked\n3,4,checked\n").vectors.tolist() == [[1, 2], [3, 4]]
    wide = pd.DataFrame(np.eye(6)).add_prefix("dim_")
    assert read(wide.assign(name="a b").to_csv()).vectors.tolist() == np.eye(6).tolist()
    assert "--vector" in notes(read(wide.assign(text="a b").to_csv()))
    with pytest.raises(InputError, match="say what to search by"):
        read("x,y,description\n1,2,a quiet cafe\n3,4,a loud bar\n")


@pytest.mark.parametrize(
    ("content", "name", "flag"),
    [
        (pd.DataFrame(np.eye(3)).to_csv(header=False), "t.csv", "--id column_1"),
        (json.dumps({"text": "A title", "items": [{"text": "a"}]}), "t.json", "--key items"),
        ('{"text": "a", "embedding": [[1, 2]]}\n' * 2, "t.jsonl", "--vector embedding"),
        ('{"text": "a"}\n' * CHUNK_ROWS + '{"text": "a", "vector": [1]}', "t.jsonl", "--vector"),
        ('{"text": "a"}\n{"text": "b"}\n', "t.txt", "--format jsonl"),
        ("the 0.1 0.2 -0.3 0.4 1e-5\ncat 0.5 0.4 0.3 0.2 0.1\n", "t.txt", "--delimiter space"),
    ],
    ids=["row numbers", "title", "nested", "late", "records", "GloVe"],
)
def test_a_likely_other_reading_is_named(read, content, name, flag):
    assert flag in notes(read(content, name))


def test_the_quick_way_with_plain_numbers_agrees_with_the_careful_one(read):
    rng = np.random.default_rng(0)
    for digits in (0, 2, 7):
        cells = [f"{value:.{digits}f}" for value in rng.normal(size=200) * 1e4]
        expected = [json.loads(cell) for cell in cells] + [None]
        for gap in ("", "n/a"):  # The second leaves the quick way.
            values = read(table([*cells, gap]).to_csv(index=False)).attributes["x"]
            assert list(map(repr, values)) == list(map(repr, expected))
