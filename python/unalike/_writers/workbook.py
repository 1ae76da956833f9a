"""Excel workbooks: each sheet's values, their formats, and the columns' widths."""

from __future__ import annotations

import copy
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from unalike._extras import require
from unalike._readers import workbook
from unalike._writers.removal import Removal

_STYLES = ("font", "fill", "border", "alignment", "protection", "number_format")
_COLUMN = re.compile(rb"<(?:\w+:)?col ([^>]*)>")
_XML_ATTRIBUTE = re.compile(rb'(\w+)="([^"]*)"')
# These name cells by their place, which rows that move up would make wrong.
_NOT_CARRIED = {
    "formulas (their results are)": rb"<(?:\w+:)?f[ >/]",
    "merged cells": rb"<(?:\w+:)?mergeCell ",
    "links": rb"<(?:\w+:)?hyperlink ",
    "comments": rb"<(?:\w+:)?legacyDrawing ",
    "charts and pictures": rb"<(?:\w+:)?drawing ",
    "rules": rb"<(?:\w+:)?(?:conditionalFormatting|dataValidation) ",
    "filters": rb"<(?:\w+:)?(?:autoFilter|tablePart) ",
}


def write(removal: Removal, path: Path) -> None:
    excel = require("openpyxl", "files")
    source = removal.source
    lost: dict[str, None] = {}
    with warnings.catch_warnings(), source.path.open("rb") as file:
        warnings.filterwarnings("ignore", module="openpyxl")
        book = excel.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        output = excel.Workbook(write_only=True)
        output.epoch = book.epoch
        for sheet in book.worksheets:
            with zipfile.ZipFile(source.path) as archive:
                xml = archive.read(sheet._worksheet_path)
            lost |= {what: None for what, mark in _NOT_CARRIED.items() if re.search(mark, xml)}
            made = output.create_sheet(sheet.title)
            made.sheet_state = sheet.sheet_state
            _copy_widths(xml, made)
            was_read = sheet.title == source.part
            dropped = set(removal.positions if was_read else ())
            merged = workbook.merged_cells(xml) if was_read else {}
            styles: dict[int, Any] = {}
            for number, row in _filled_down(workbook.sheet_rows(source, sheet), merged):
                if number not in dropped:
                    made.append([_copied(excel, cell, made, styles) for cell in row])
        with path.open("wb") as stream:
            output.save(stream)
    if lost:
        removal.notes.append(f"these are not carried over: {'; '.join(lost)}")


def _filled_down(
    rows: Iterator[tuple[int, Any]], merged: dict[tuple[int, int], int]
) -> Iterator[tuple[int, list[Any]]]:
    """Each row of a merged cell gets its value, as its first row may be one that goes."""
    spans: dict[int, tuple[int, Any]] = {}
    for number, given in rows:
        row = list(given)
        spans = {column: span for column, span in spans.items() if number <= span[0]}
        for column, (_, cell) in spans.items():
            row += [None] * (column + 1 - len(row))
            row[column] = cell
        for column, cell in enumerate(row):
            if last := merged.get((number, column)):
                spans[column] = last, cell
        yield number, row


def _copied(excel: Any, cell: Any, sheet: Any, styles: dict[int, Any]) -> Any:
    if not hasattr(cell, "has_style"):  # It is not in the file.
        return None
    made = excel.cell.WriteOnlyCell(sheet)
    # Setting `value` would take "=1+1" for a formula, and keep only 16 digits of a number.
    made._value = repr(cell.value) if type(cell.value) in (int, float) else cell.value
    made.data_type = cell.data_type
    if cell._style_id not in styles:
        for name in _STYLES:
            setattr(made, name, copy.copy(getattr(cell, name)))
        styles[cell._style_id] = made._style
    made._style = styles[cell._style_id]
    return made


def _copy_widths(xml: bytes, sheet: Any) -> None:
    letter = require("openpyxl.utils", "files").get_column_letter
    for element in _COLUMN.findall(xml):
        given = dict(_XML_ATTRIBUTE.findall(element))
        if {b"min", b"max", b"width"} <= given.keys():
            column = sheet.column_dimensions[letter(int(given[b"min"]))]
            column.min, column.max = int(given[b"min"]), int(given[b"max"])
            column.width = float(given[b"width"])
            column.hidden = given.get(b"hidden") in (b"1", b"true")
