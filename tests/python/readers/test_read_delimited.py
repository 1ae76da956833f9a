import csv
import gzip
import io
import unicodedata

import numpy as np
import pandas as pd
import pytest

from unalike._readers import InputError
from unalike._readers.items import CHUNK_ROWS

ROWS = [
    ["sku", "title", "price", "stock", "new"],
    ["007", "Café crème, grand", "1234.5", "3", "true"],
    ["008", 'Blue "suede"; shoes', "19.99", "", "FALSE"],
    ["010", "Two\nlines", "n/a", "-2", "True"],
]
ATTRIBUTES = {
    "title": ["Café crème, grand", 'Blue "suede"; shoes', "Two\nlines"],
    "price": [1234.5, 19.99, None],
    "stock": [3, None, -2],
    "new": [True, False, True],
}


def table(rows=ROWS, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


CLEAN, SEMICOLONS = table(), table(delimiter=";")
MESSY = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": table(delimiter="\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "all quoted": table(quoting=csv.QUOTE_ALL),
    "bars": table(delimiter="|"),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "thousands points": SEMICOLONS.replace(".", ",").replace("1234", "1.234"),
    "thousands spaces": SEMICOLONS.replace(".", ",").replace("1234", "1\u00a0234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "typographic minus": CLEAN.replace("-2", "\u22122"),
    "separator hint": f"sep=;\n{SEMICOLONS}",
    "title": f"Our shop, spring\n\n{CLEAN}",
    "padded title": f"Our shop,,,,\n,,,,\n{CLEAN}",
    "export details": f"Exported;2024-01-01\nBy;Ann\n{SEMICOLONS}",
    "empty rows": table([ROWS[0], [], ROWS[1], [" "], *ROWS[2:], [""] * 5]),
    "empty last column": table([[*row, ""] for row in ROWS]),
    "padded cells": table([[f" {cell} " for cell in row] for row in ROWS]),
    "two files joined": table(ROWS[:2]) + "\ufeff" + table([ROWS[0], *ROWS[2:]]),
    "names in capitals": table([[name.upper() for name in ROWS[0]], *ROWS[1:]]),
}


@pytest.mark.parametrize("form", MESSY)
@pytest.mark.parametrize("options", [{"text": "title", "id": "sku"}, {"role": "attributes"}])
def test_a_messy_file_reads_as_the_clean_one(read, form, options):
    items = read(MESSY[form], **options)
    columns = {name.lower(): values for name, values in items.attributes.items()}
    assert (items.ids or columns.pop("sku")) == ["007", "008", "010"]
    assert repr(columns) == repr(ATTRIBUTES)


def test_a_code_page_is_not_guessed(read):
    with pytest.raises(InputError, match=r"line 2: .*0xE9.*--encoding"):
        read(CLEAN.encode("cp1252"), text="title")
    items = read(CLEAN.encode("cp1252"), text="title", encoding="cp1252")
    assert items.attributes["title"] == ATTRIBUTES["title"]


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_an_ambiguous_number_needs_a_flag_or_other_evidence(read, cell, point, comma):
    content = f"text;n\na;5\nb;{cell}\n"
    with pytest.raises(InputError, match=r"line 3: .*--decimal"):
        read(content)
    assert read(content, decimal=".").attributes["n"] == [5, point]
    assert read(content, decimal=",").attributes["n"] == [5, comma]
    assert read(f"text;n;m\nb;{cell};0,5\n").attributes["n"] == [comma]
    assert read(f"text;n;m\nb;{cell};0.5\n").attributes["n"] == [point]


@pytest.mark.parametrize(
    ("typed", "ids"),
    [
        (["7", "-1", str(2**63 - 1)], [7, -1, 2**63 - 1]),
        (["7", "007"], ["7", "007"]),
        (["1", str(2**63)], ["1", str(2**63)]),
        (["1e3", "+1", "-0", "NA", "键"], ["1e3", "+1", "-0", "NA", "键"]),
    ],
)
def test_ids_stay_as_typed(read, typed, ids):
    assert read("id,text\n" + "".join(f"{one},a\n" for one in typed)).ids == ids


@pytest.mark.parametrize("cells", [["01234", "99999"], ["+4915112345678"], ["10.100.200.250"]])
def test_codes_are_not_numbers(read, cells):
    assert read("text,code\n" + "".join(f"a,{c}\n" for c in cells)).attributes["code"] == cells


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('id,text\n1,"a\nb"\n\n2,c,d\n3,e\n', "line 5: expected 2 fields but found 3"),
        ("id,text,n\n1,a,1\n2,b\n3,c,1\n", "line 3: expected 3 fields but found 2"),
        ('id,text\n1,a\n2,"b\n3,c\n', "line 3: a quoted field"),
        ("id,text\n1,a\n2,b\n1,c\n", "line 4: the id 1 .* also on line 2"),
        ("id,text\n1,a\n,b\n", "line 3: the id .* empty"),
        ("id,text\n1,a\n2,\n", "line 3: 'text' is empty; --skip-empty"),
        ("x,y\n1,2\n3,oops\n5,6\n", "line 3: 'oops' in 'y' is not a number"),
        ("x,y\n1,(2)\n3,4\n5,6\n", r"line 2: '\(2\)' in 'y' is not a number"),
        ("x,y\n1,2\n3,nan\n5,6\n", "line 3: .*NaN"),
        ('vector\n"[1,2]"\n"[1,2,3]"\n', "line 3: .*3 values, but 2"),
        ("vector\n[1 2]\n[1 ... 3]\n[3 4]\n", "line 3: .*shortened"),
        ("a,b\nx,y\n", "--text COLUMN or --vector.*a, b"),
        ("text,text\nx,y\n", "two columns are named 'text'"),
        ("cat,0.5,0.25\ndog,1,2\n", "line 1: .*--header-line 0"),
        ("id,text\n", "no rows"),
    ],
)
def test_a_bad_row_is_named_by_its_line(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_stray_word_among_numbers_is_reported(read):
    content = "text,price\na,1\nb,about 2\nc,3\n"
    assert "line 3: 'about 2' is not a number" in read(content).source.notes[0]
    assert not read(content, types={"price": "string"}).source.notes
    with pytest.raises(InputError, match="line 3: 'about 2'"):
        read(content, types={"price": "number"})


@pytest.mark.parametrize(
    "content",
    [
        "0.5,2\n-3,4e0\n",
        "0,5;2\n-3;4\n",
        "x\ty\n0,5\t2\n-3\t4\n",
        pd.DataFrame([[0.5, 2], [-3, 4]]).to_csv(),
        pd.DataFrame([[0.5, 2], [-3, 4]]).to_csv(index=False),
        pd.DataFrame({"id": [8, 9], "x": [0.5, -3], "y": [2, 4]}).to_csv(),
        pd.DataFrame({"v": [[0.5, 2], [-3, 4]], "n": ["a", "b"]}).to_csv(),
        pd.DataFrame({"v": list(np.array([[0.5, 2], [-3, 4]]))}).to_csv(index=False),
    ],
)
def test_vectors_are_found_without_flags(read, content):
    assert read(content).vectors.tolist() == [[0.5, 2], [-3, 4]]


@pytest.mark.parametrize("other", ["ACME", "Acme.", "\uff21cme"])
def test_two_spellings_of_a_label_are_kept_and_reported(read, other):
    items = read(f"text,seller\na,Acme\nA,Zed\nb,{other}\n")
    assert items.attributes["seller"] == ["Acme", "Zed", other]
    (note,) = items.source.notes
    assert f"line 4: '{other}' and 'Acme'" in note


def test_column_options(read):
    content = "d0,d1,tags,old,lat,lon,junk\n1,2,a|b,\"['c']\",50.5,8,x\n3,,c,,1,1,x\n5,6,,[],,9,x\n"
    items = read(
        content,
        vector=["d?"],
        types={"TAGS": "list"},
        combine={"place": ["lat", "lon"]},
        drop=["junk"],
        skip_empty=True,
    )
    assert items.vectors.tolist() == [[1, 2], [5, 6]]
    assert items.attributes == {
        "tags": [["a", "b"], None],
        "old": [["c"], []],
        "lat": [50.5, None],
        "lon": [8, 9],
        "place": [[50.5, 8], None],
    }


def test_a_late_value_decides_the_type_of_the_whole_column(read):
    count = 2 * CHUNK_ROWS + 5
    rows = "".join(f"{n},{n},1,{n}\n" for n in range(count))
    items = read(f"id,x,y,code\n{rows}007,0,1,007\n", vector=["x", "y"])
    assert items.ids == items.attributes["code"] == [*map(str, range(count)), "007"]
    assert items.vectors[:, 0].tolist() == [*range(count), 0]


def test_tab_separated_text_may_hold_bare_quotes(read):
    items = read('id\ttext\n1\t"Yes," he said\n2\t5" nails\n', "t.tsv")
    assert items.attributes["text"] == ['"Yes," he said', '5" nails']


def test_a_text_file_has_a_document_on_each_line(read):
    items = read("a, b\r\n\r\n  c\x0cd \r\n1984".encode("utf-16"), "t.txt")
    assert items.attributes == {"text": ["a, b", "c\x0cd", "1984"]}
    assert list(items.positions) == [1, 3, 4]


def test_a_spreadsheet_saved_as_text_is_a_table_once_a_column_is_named(read):
    items = read(MESSY["utf-16 with tabs"], "t.txt", text="title", id="sku")
    assert items.attributes == ATTRIBUTES


@pytest.mark.parametrize("name", ["t.txt", "t.csv"])
def test_numbers_parted_by_spaces_are_not_embedded_as_text(read, name):
    content = io.StringIO()
    np.savetxt(content, [[0.5, 2], [-3, 4]])
    with pytest.raises(InputError, match=r"only numbers.*--delimiter"):
        read(content.getvalue(), name)
    assert read(content.getvalue(), name, delimiter=" ").vectors.tolist() == [[0.5, 2], [-3, 4]]
    assert read("text\n1 2\n", name, text="text").attributes["text"][-1] == "1 2"


def test_a_vector_in_one_cell_may_have_decimal_commas(read):
    assert read('v;n\n"[0,5; 2]";a\n"[-3; 4,25]";b\n').vectors.tolist() == [[0.5, 2], [-3, 4.25]]


def test_a_header_of_numbers_is_reported(read):
    (note,) = read("0,1\n5,6\n").source.notes
    assert "--header-line 0" in note
    assert read("0,1\n5,6\n", header_line=0).vectors.tolist() == [[0, 1], [5, 6]]


@pytest.mark.parametrize("cell", ["```", "```python", "#1", "-", "null", "sep=;", "text"])
def test_no_row_is_dropped_for_its_content(read, cell):
    assert read(f'text\na\n"{cell}"\nb\n').texts == ["a", cell, "b"]


def test_a_table_copied_from_markdown_loses_only_its_fence(read):
    assert read("```csv\ntext\na\n```\nb\n```\n\n").texts == ["a", "```", "b"]


def test_a_row_of_empty_cells_is_reported(read):
    (note,) = read("id,text\n1,a\n,\n2,b\n,\n").source.notes
    assert "line 3: left out 1 empty row" in note


def test_stray_quotes_do_not_swallow_rows_of_tab_separated_text(read):
    items = read('id\ttext\n1\t"open\n2\tplain\n3\tnails, 5"\n', "t.tsv")
    assert items.ids == [1, 2, 3]


@pytest.mark.parametrize("text", [["title", "body"], "title,body", ["title", "body", "Title"]])
def test_several_text_columns_are_joined(read, text):
    assert read("title,body\na,b\n,c\n", text=text).texts == ["a\nb", "c"]


@pytest.mark.parametrize("header", ["z,y,x", "d1,d10,d2"])
def test_coordinates_out_of_order_are_reported(read, header):
    (note,) = read(f"{header}\n1,2,3\n").source.notes
    assert "the file's order" in note


def test_rows_that_stray_quotes_may_have_swallowed_are_reported(read):
    (note,) = read('id,text\n1,"open\n2,plain\n3,nails 5"\n').source.notes
    assert "line 2: took the next 2 lines" in note
    assert not read('id,text\n1,"Dear Ann\nwell, hello"\n').source.notes
