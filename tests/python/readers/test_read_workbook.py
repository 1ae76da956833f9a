import datetime as dt
import io

import openpyxl
import pytest

from unalike._readers import InputError


def workbook(rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_cells_keep_their_types(read):
    rows = [
        ["Our shop"],
        [],
        ["id", "text", "price", "new", "day", "at", "took"],
        ["007", "shoes", 1.234, True, dt.date(2024, 2, 1), dt.datetime(2024, 2, 1, 9), None],
        [8, 1984, "#N/A", False, "17/03/2024", None, dt.timedelta(minutes=2)],
    ]
    items = read(workbook(rows), "t.xlsx")
    assert (items.ids, list(items.positions)) == (["007", "8"], [4, 5])
    assert items.attributes == {
        "text": ["shoes", "1984"],
        "price": [1.234, None],
        "new": [True, False],
        "day": ["2024-02-01", "17/03/2024"],
        "at": ["2024-02-01T09:00:00", None],
        "took": [None, 120],
    }
    assert [day.iso for day in items.attributes["day"]] == ["2024-02-01", "2024-03-17"]


@pytest.mark.parametrize(
    ("shown_as", "ids"),
    [("000", ["007", "1234"]), ('"A-"0000', ["A-0007", "A-1234"]), ("General", [7, 1234])],
)
def test_a_number_shown_as_a_code_is_that_code(read, shown_as, ids):
    def show(sheet):
        sheet["A2"].number_format = sheet["A3"].number_format = shown_as

    assert read(workbook([["id", "text"], [7, "a"], [1234, "b"]], show), "t.xlsx").ids == ids


def test_a_merged_cell_counts_for_each_of_its_rows(read):
    rows = [["text", "brand"], ["a", "Acme"], ["b"], ["c"]]
    items = read(workbook(rows, lambda sheet: sheet.merge_cells("B2:B3")), "t.xlsx")
    assert items.attributes["brand"] == ["Acme", "Acme", None]


def test_a_formula_without_a_saved_result_is_reported(read):
    (note,) = read(workbook([["text", "n"], ["a", 1], ["b", "=B2*2"]]), "t.xlsx").source.notes
    assert "B3" in note


def test_the_choice_of_sheet_is_reported(read):
    def add(sheet):
        data = sheet.parent.create_sheet("Data")
        data.append(["id", "text"])
        data.append([1, "a"])

    content = workbook([["About"], ["Made in May"]], add)
    items = read(content, "t.xlsx")
    assert items.texts == ["a"]
    assert "'Data', and not 'Sheet'" in items.source.notes[0]
    assert read(content, "t.xlsx", key="sheet").texts == ["Made in May"]
    with pytest.raises(InputError, match="the sheets are Sheet, Data"):
        read(content, "t.xlsx", key="other")


def test_a_workbook_may_expand_only_to_the_limit(read):
    long_texts = workbook([["text"], *([f"{n}" + "a" * 30_000] for n in range(40))])
    far_cells = workbook([["text"], *({"XFD": 1} for _ in range(40))])
    for content in (long_texts, far_cells):
        with pytest.raises(InputError, match="limit of 1 MiB"):
            read(content, "t.xlsx", expand_to=1)


@pytest.mark.parametrize("kept", [3, 2000, -1])
def test_a_workbook_cut_short_is_refused_by_name(read, kept):
    with pytest.raises(InputError, match=r"t\.xlsx: .*workbook"):
        read(workbook([["text"], ["a"]])[:kept], "t.xlsx")


def test_digits_stored_as_text_are_numbers_unless_they_look_like_codes(read):
    rows = [["text", "python", "price"], ["a", "3.9", "19.90"], ["b", "3.10", "5.00"]]
    attributes = read(workbook(rows), "t.xlsx").attributes
    assert (attributes["python"], attributes["price"]) == (["3.9", "3.10"], [19.9, 5])
