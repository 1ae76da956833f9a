"""Excel workbooks. Text stays text, and other cells are `TypedCell`s."""

from __future__ import annotations

import contextlib
import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from unalike._extras import require
from unalike._readers import expansion, grid
from unalike._readers.ids import EXACT_IN_FLOAT
from unalike._readers.items import Chunk, InputError, Source, Table, TypedCell, listing, match_name

# Formats such as 00000, 000-0000 and "SKU-"000, under which a number is shown as a code.
_LITERAL = r'"[^"]*"|\\.|[-/ ()]'
_CODE_FORMAT = re.compile(rf"(?:{_LITERAL})*(?:0(?:{_LITERAL})*){{2,}}")
_FORMAT_PART = re.compile(rf"0|{_LITERAL}")
# openpyxl reports neither of these when it streams a sheet.
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_ESCAPED_CONTROL = re.compile("_x(00[01][0-9A-F])_")
_BYTES_FOR_A_CELL = 8


def read(source: Source) -> Table:
    return Table(_chunks(source), untyped=True)


def _chunks(source: Source) -> Iterator[Chunk]:
    excel = require("openpyxl", "files")
    if not zipfile.is_zipfile(source.path):
        raise source.error("this is not an .xlsx workbook, or it is cut short or has a password")
    with _damage_named(source), source.path.open("rb") as file:
        expansion.check_zip(source)
        book = excel.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        sheet = _choose_sheet(source, book.worksheets)
        with zipfile.ZipFile(source.path) as archive:
            xml = archive.read(sheet._worksheet_path)
        if formula := _UNCOMPUTED.search(xml):
            source.note(
                f"formulas such as that in {formula[1].decode()} have no saved result, and count "
                "as empty; open the workbook in a spreadsheet and save it"
            )
        source.part, merged = sheet.title, merged_cells(xml)
        del xml
        yield from grid.chunks(source, _filled_down(_rows(source, sheet), merged))


def merged_cells(xml: bytes) -> dict[tuple[int, int], int]:
    """Map the row and column of each top corner of merged cells to their last row."""
    column_number = require("openpyxl.utils", "files").column_index_from_string
    return {
        (int(top), column_number(letters.decode()) - 1): int(bottom)
        for letters, top, bottom in _MERGED.findall(xml)
        if top != bottom
    }


def _choose_sheet(source: Source, sheets: list[Any]) -> Any:
    by_name = {sheet.title: sheet for sheet in sheets}
    if wanted := source.options.key:
        if (name := match_name(wanted, by_name)) is None:
            raise source.error(f"there is no sheet {wanted!r}; the sheets are {listing(by_name)}")
        return by_name[name]
    heads = {
        name: [cells for _, cells in islice(_rows(source, sheet), grid.HEAD_ROWS)]
        for name, sheet in by_name.items()
    }
    filled = [name for name, rows in heads.items() if rows]
    if not filled:
        raise source.error("there are no rows")

    def promise(name: str) -> tuple[bool, ...]:
        rows = heads[name]
        return (
            any(grid.has_named_columns(source, row) for row in rows),
            by_name[name].sheet_state == "visible",
            any(match_name(usual, row) for row in rows for usual in ("id", "text")),
            len(rows) > 1 and any(sum(map(bool, row)) > 1 for row in rows),
        )

    chosen = max(filled, key=promise)
    if others := [name for name in filled if name != chosen]:
        source.note(
            f"read the sheet {chosen!r}, and not {listing(map(repr, others))}; "
            "--sheet names another"
        )
    return by_name[chosen]


def _rows(source: Source, sheet: Any) -> Iterator[grid.Row]:
    first_row = source.options.header_line or 1
    for number, row in sheet_rows(source, sheet):
        if number >= first_row and any(cells := list(map(_cell, row))):
            yield number, cells


def sheet_rows(source: Source, sheet: Any) -> Iterator[tuple[int, Any]]:
    """Yield every row of openpyxl's cells, with its number."""
    sheet.reset_dimensions()  # Some programs state a size that leaves rows out.
    most_cells = expansion.limit(source) // _BYTES_FOR_A_CELL
    cells_seen = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        # A lone cell far to the right or far down stands for all the empty ones before it.
        cells_seen += len(row) + 1
        if cells_seen > most_cells:
            expansion.check(source, cells_seen * _BYTES_FOR_A_CELL)
        yield number, row


def _filled_down(
    rows: Iterator[grid.Row], merged: dict[tuple[int, int], int]
) -> Iterator[grid.Row]:
    """Give each row of a merged cell its value. `merged` maps a top corner to the last row."""
    columns = {column for _, column in merged}
    spans: dict[int, tuple[int, str]] = {}  # By column: the last row, and the value.
    for number, cells in rows:
        for column in columns:
            cells += [""] * (column + 1 - len(cells))
            if (number, column) in merged:
                spans[column] = merged[number, column], cells[column]
            elif column in spans and number <= spans[column][0]:
                cells[column] = spans[column][1]
        yield number, cells


def _cell(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return _ESCAPED_CONTROL.sub(lambda found: chr(int(found[1], 16)), value or "").strip()
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    elif isinstance(value, datetime.datetime) and _is_a_day(value, cell.number_format):
        value = value.date()
    if isinstance(value, float) and value.is_integer() and abs(value) < EXACT_IN_FLOAT:
        value = int(value)
    if type(value) is int and value >= 0 and _CODE_FORMAT.fullmatch(cell.number_format):
        return _as_shown(value, cell.number_format)
    return TypedCell(value)


def _is_a_day(moment: datetime.datetime, number_format: str) -> bool:
    return moment.time() == datetime.time() and "h" not in number_format.lower()


def _as_shown(number: int, code_format: str) -> str:
    parts = _FORMAT_PART.findall(code_format)
    places = parts.count("0")
    digits = str(number).zfill(places)
    # Digits beyond the format's places all go in the first.
    filling = iter([digits[: 1 - places], *digits[1 - places :]])
    return "".join(
        next(filling) if part == "0" else part.strip('"').removeprefix("\\") for part in parts
    ).strip()


@contextlib.contextmanager
def _damage_named(source: Source) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # On styles and the like.
            yield
    except (InputError, PermissionError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise source.error(f"this is not an .xlsx workbook, or it is damaged ({error})") from None
