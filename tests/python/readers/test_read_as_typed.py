"""Numbers, codes and words for "missing" mean what was typed, or a note says otherwise."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from unalike._readers import InputError


def frame(cells, name="x"):
    return pd.DataFrame({"text": "a", name: cells})


def every_format(read, cells, **options):
    table = frame(cells)
    yield read(table.to_csv(index=False), **options)
    yield read(table.to_json(orient="records"), "t.json", **options)
    yield read(table.to_parquet(), "t.parquet", **options)


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float16", pd.ArrowDtype(pa.float32())])
def test_narrow_floats_are_the_decimals_that_were_typed(read, dtype):
    content = frame(pd.Series([4.1, None, 0.3, 5], dtype=dtype)).to_parquet()
    assert read(content, "t.parquet").attributes["x"] == [4.1, None, 0.3, 5]
    as_strings = read(content, "t.parquet", types={"x": "string"})
    assert as_strings.attributes["x"] == ["4.1", None, "0.3", "5.0"]


def test_narrow_floats_in_lists_ids_and_vectors(read):
    lists = [np.float32([4.1]), None, np.float32([0.3, 19.99]), np.float32([])]
    items = read(frame(lists).to_parquet(), "t.parquet")
    assert items.attributes["x"] == [["4.1"], None, ["0.3", "19.99"], []]
    table = pd.DataFrame(np.float32([[7, 0.1, 2], [8, 3, 4]]), columns=["id", "x", "y"])
    items = read(table.to_parquet(), "t.parquet")
    assert items.ids == [7, 8]
    assert np.array_equal(items.vectors, table[["x", "y"]])
    with pytest.raises(InputError, match="exact integer"):
        read(frame(np.float32([123456789]), "id").to_parquet(), "t.parquet")


def test_floats_that_were_widened_before_they_were_written_are_reported(read):
    for items in every_format(read, np.float32([5, 19.99]).tolist()):
        (note,) = items.source.notes
        assert "a filter on 19.99 will not match" in note
    for items in every_format(read, np.random.default_rng(0).random(500, np.float32).tolist()):
        assert not items.source.notes


@pytest.mark.parametrize("name", ["version", "Release", "section_no", "errorCode"])
@pytest.mark.parametrize(
    "cells", [["3.1", "3.10"], ["3.10", "3.11"], ["12E3", "5"], ["+44", "1"], ["1", "1.0"]]
)
def test_a_column_named_as_codes_keeps_their_spelling(read, name, cells):
    items = read(frame(cells, name).to_csv(index=False))
    assert items.attributes[name] == cells
    assert f"--type {name}=number" in items.source.notes[0]


@pytest.mark.parametrize("odd", ["3.10", "12E3", "+44", "01.5"])
def test_elsewhere_a_number_that_may_be_a_code_is_reported(read, odd):
    items = read(frame(["3.1", odd]).to_csv(index=False))
    assert items.attributes["x"] == [3.1, float(odd)]
    assert f"line 3: took '{odd}' in 'x'" in items.source.notes[0]


@pytest.mark.parametrize(
    ("name", "cells"),
    [("price", ["19.90", "5.00"]), ("change", ["+5", "-3"]), ("seller_id", ["1.0", "20.0"])],
)
def test_ordinary_numbers_get_no_note(read, name, cells):
    items = read(frame(cells, name).to_csv(index=False))
    assert (items.attributes[name], items.source.notes) == (list(map(float, cells)), [])


@pytest.mark.parametrize("cells", [[str(2**53 + 1), "0.5"], [str(2**64), "1"], ["1e999", "1"]])
def test_a_number_that_would_be_rounded_stays_as_typed(read, cells):
    items = read(frame(cells).to_csv(index=False))
    assert items.attributes["x"] == cells
    assert "too long for a number" in items.source.notes[0]


@pytest.mark.parametrize("word", ["null", "NULL", "N/A", "NA", "nan", "\\N", "#N/A", "-", "<NA>"])
def test_a_word_for_missing_is_no_value(read, word):
    for items in every_format(read, ["Acme", word]):
        assert items.attributes["x"] == ["Acme", None]
        assert repr(word) in items.source.notes[0]
    for items in every_format(read, [["red", word], ["blue"]]):
        assert items.attributes["x"] == [["red"], ["blue"]]
    for items in every_format(read, ["Acme", word], types={"x": "string"}):
        assert items.attributes["x"] == ["Acme", word]


@pytest.mark.parametrize("word", ["None", "unknown", "(not set)", "?", "NA"])
def test_a_word_that_may_be_a_value_is_kept_and_reported(read, word):
    for items in every_format(read, ["EU", word]):
        assert items.attributes["x"] == ["EU", word]
        assert f"--missing {word!r}" in items.source.notes[0]
    for items in every_format(read, ["EU", word], missing=[word]):
        assert (items.attributes["x"], items.source.notes) == (["EU", None], [])


def test_a_number_may_be_named_as_missing(read):
    for items in every_format(read, [5, -999], missing=["-999"]):
        assert items.attributes["x"] == [5, None]


def test_a_text_that_says_missing_is_reported_and_can_be_left_out(read):
    content = "id,text\n1,shoes\n2,nan\n"
    assert "line 3: took 'nan' in 'text' as a text" in read(content).source.notes[0]
    assert read(content, missing=["nan"], skip_empty=True).ids == [1]


@pytest.mark.parametrize(
    "cells",
    [
        ["$1,234.50", "-$2", "$3"],
        ["1 234,50 €", "-2 €", "3"],
        ["1234.5", "(2)", "3"],
        ["1234.5", "2-", "3"],
        ["1234.5 kg", "-2kg", "3 kg"],
    ],
)
def test_amounts_become_numbers_on_request(read, cells):
    content = frame(cells).to_csv(index=False)
    assert "--type x=number" in read(content).source.notes[0]
    assert read(content, types={"x": "number"}).attributes["x"] == [1234.5, -2, 3]


@pytest.mark.parametrize("cells", [["$5", "€5"], ["5 kg", "5 g"], ["5k", "900"], ["12A", "3"]])
def test_amounts_in_different_units_are_not_numbers(read, cells):
    with pytest.raises(InputError, match="not a number"):
        read(frame(cells).to_csv(index=False), types={"x": "number"})


def test_a_version_without_quotes_in_json_is_reported(read):
    (note,) = read('{"text": "a", "price": 9.90, "version": 3.10}', "t.json").source.notes
    assert "3.10 in 'version'" in note
