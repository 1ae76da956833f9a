"""Giving each column of a table one of the types that an attribute can have."""

from __future__ import annotations

import ast
import datetime
import json
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from unalike._readers import numbers
from unalike._readers.ids import fits_int64
from unalike._readers.items import Source, excerpt
from unalike._readers.vector_cells import as_vector, is_empty, is_vector

TYPES = ("string", "number", "boolean", "list", "vector")

_LONGEST_LABEL = 60
_SAMPLE_ROWS = 1000
_BOOLEANS = {"true": True, "false": False}
_DECLARED_BOOLEANS = _BOOLEANS | {"yes": True, "no": False, "1": True, "0": False}
# Postcodes, article numbers and telephone numbers, which a number would not give back.
_CODE = re.compile(r"0\d+|\+\d{7,}")
_LOCAL_DATE = re.compile(r"\d\d?([-./])\d\d?\1\d{4}\b|\d\d?[- ][^\W\d]{3,9}[- ]\d{4}\b")
_AMOUNT = re.compile(r"[-(]?[$€£¥] ?\d[\d.,]*\)?|-?\d[\d.,]* ?([$€£¥%]|[^\W\d]{1,3})")


@dataclass
class Column:
    """A whole column. Its cells are all strings if it is `untyped`."""

    source: Source
    name: str
    cells: Sequence[Any]
    positions: Sequence[int]
    marks: numbers.DecimalMarks
    untyped: bool

    def values(self, declared: str | None) -> list[Any]:
        """Return the values in the declared type or the one that fits, with None for gaps."""
        kind = declared or self._type()
        if kind == "number":
            return self._numbers()
        convert = {"string": as_text, "boolean": _boolean, "list": _strings, "vector": _vector}
        values: list[Any] = []
        for cell, position in zip(self.cells, self.positions, strict=True):
            if _is_gap(cell, kind):
                values.append(None)
            elif (value := convert[kind](cell)) is not None:
                values.append(value)
            else:
                raise self._misfit(cell, kind, position)
        if kind == "string" and not declared:
            self._note_two_spellings(values)
            self._note_wrong_order([value for value in values[:_SAMPLE_ROWS] if value is not None])
        return values

    def _type(self) -> str:
        held = self.source.options.kinds.get(self.name)
        if held in TYPES and held != "string":
            return held
        kind = self._type_of_text() if self.untyped else self._type_of_values()
        return "string" if held == "string" and kind != "list" else kind

    def _note_wrong_order(self, sample: list[str]) -> None:
        """Filters compare strings letter by letter, which misplaces numbers and most dates."""
        if sample and all(map(_LOCAL_DATE.match, sample)):
            problem = "dates that do not compare in order of time; write them as 2024-01-31"
        elif not self.untyped and _are_quoted_numbers(self.cells[:_SAMPLE_ROWS]):
            problem = f"numbers as strings; convert them with --type {self.name}=number"
        else:
            return
        self.source.note(
            f"{self.name!r} holds {problem}, or confirm with --type {self.name}=string"
        )

    def _note_two_spellings(self, values: list[str | None]) -> None:
        """Acme and ACME would be two groups, and a cap on them would seem not to hold."""
        first: dict[str, str] = {}
        for value in dict.fromkeys(values):
            if value is None or len(value) > _LONGEST_LABEL:
                continue
            plain = " ".join(unicodedata.normalize("NFKC", value).casefold().rstrip(".").split())
            if (other := first.setdefault(plain, value)) != value:
                self.source.note(
                    f"{value!r} and {other!r} in {self.name!r} count as different values",
                    self.positions[values.index(value)],
                )
                return

    def _type_of_text(self) -> str:
        present = [cell for cell in self.cells if not numbers.is_missing(cell)]
        if not present or any(map(_CODE.fullmatch, present)):
            return "string"
        if all(cell.lower() in _BOOLEANS for cell in present):
            return "boolean"
        if mark := self.marks.of_column(self.name, self.cells, self.positions):
            values = (numbers.parse(cell, mark) for cell in present)
            return "number" if all(map(_is_storable, values)) else "string"
        if _are_vectors(present):
            return "vector"
        if all(_written_list(cell) is not None for cell in present):
            return "list"
        self._note_near_numbers(present)
        return "string"

    def _type_of_values(self) -> str:
        present = [cell for cell in self.cells if not _is_gap(cell, "string")]
        kinds = set(map(type, present))
        if kinds == {bool}:
            return "boolean"
        if kinds and kinds <= {int, float, Decimal}:
            return "number" if all(map(_is_storable, present)) else "string"
        if kinds & {list, np.ndarray}:
            return "vector" if _are_vectors(present) else "list"
        if kinds & {int, float}:
            words = [cell for cell in present if type(cell) not in (int, float)]
            if all(isinstance(word, str) and numbers.is_missing(word) for word in words):
                return "number"
            self._note_text(words[0])
        return "string"

    def _note_near_numbers(self, present: list[str]) -> None:
        sample = present[:_SAMPLE_ROWS]
        mark = self.marks.likeliest(sample)
        amounts = sum(
            numbers.looks_numeric(cell) or bool(_AMOUNT.fullmatch(cell)) for cell in sample
        )
        odd = next((cell for cell in present if not numbers.fits(cell, mark)), None)
        if odd is not None and amounts * 2 > len(sample):
            self._note_text(odd)

    def _note_text(self, cell: Any) -> None:
        self.source.note(
            f"{excerpt(cell)} is not a number, so {self.name!r} holds strings; "
            f"mend it, or confirm with --type {self.name}=string",
            self.positions[self.cells.index(cell)],
        )

    def _numbers(self) -> list[Any]:
        cells = ["" if cell is None else str(cell) for cell in self.cells]
        mark = "."
        if self.untyped:
            found = self.marks.of_column(self.name, cells, self.positions)
            mark = found or self.marks.likeliest(cells)
        values: list[int | float | None] = []
        for cell, position in zip(cells, self.positions, strict=True):
            if numbers.is_missing(cell):
                values.append(None)
            elif numbers.fits(cell, mark):
                values.append(numbers.parse(cell, mark))
            else:
                raise self._misfit(cell, "number", position)
        if all(value is None or (type(value) is int and fits_int64(value)) for value in values):
            return values
        return [None if value is None else float(value) for value in values]

    def _misfit(self, cell: Any, kind: str, position: int) -> ValueError:
        return self.source.error(f"{excerpt(cell)} in {self.name!r} is not a {kind}", position)


def as_text(cell: Any) -> str:
    """Spell a value as a trimmed string, with each accented letter in its one composed form."""
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, bool | list | dict):
        cell = json.dumps(cell, ensure_ascii=False, default=str)
    text = (cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)).strip()
    if text.isascii():
        return text
    # JSON can hold half of a surrogate pair, which UTF-8 cannot.
    return unicodedata.normalize("NFC", text).encode(errors="replace").decode()


def _is_gap(cell: Any, kind: str) -> bool:
    if isinstance(cell, str):
        return is_empty(cell) if kind in ("string", "list") else numbers.is_missing(cell)
    return cell is None or (isinstance(cell, float) and cell != cell)


def _is_storable(number: Any) -> bool:
    return not isinstance(number, int) or fits_int64(number)


def _are_quoted_numbers(cells: Sequence[Any]) -> bool:
    present = [cell for cell in cells if not _is_gap(cell, "number")]
    return bool(present) and all(
        isinstance(cell, str) and numbers.fits(cell, ".") and not _CODE.fullmatch(cell)
        for cell in present
    )


def _are_vectors(cells: Sequence[Any]) -> bool:
    return all(map(is_vector, cells)) and len({len(_vector(cell) or ()) for cell in cells}) == 1


def _vector(cell: Any) -> list[float] | None:
    vector = as_vector(cell)
    return None if vector is None else list(vector.tolist())


def _boolean(cell: Any) -> bool | None:
    return _DECLARED_BOOLEANS.get(str(cell).lower())


def _written_list(cell: str) -> list[Any] | None:
    """Read ["a", "b"], or ['a', 'b'] as pandas writes it."""
    if not re.fullmatch(r"""\[\s*(["'].*["']\s*)?\]""", cell, re.DOTALL):
        return None
    for read in (json.loads, ast.literal_eval):
        try:
            return list(read(cell))
        except (ValueError, SyntaxError, TypeError, RecursionError):
            continue
    return None


def _strings(cell: Any) -> list[str]:
    if isinstance(cell, str):
        written = _written_list(cell)
        cell = [part.strip() for part in re.split("[,;|]", cell)] if written is None else written
    elements = cell if isinstance(cell, list | np.ndarray) else [cell]
    return [as_text(element) for element in elements if not is_empty(element)]
