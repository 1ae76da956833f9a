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
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from unalike._readers import codes, labels, numbers, times
from unalike._readers.ids import fits_int64
from unalike._readers.items import Source, TypedCell, excerpt
from unalike._readers.vector_cells import as_vector, is_empty, is_vector
from unalike._values.columns import exact_values
from unalike._values.times import iso_text

TYPES = ("string", "number", "boolean", "time", "list", "vector")

_SAMPLE_ROWS = 1000
_BOOLEANS = {"true": True, "false": False}
_DECLARED_BOOLEANS = _BOOLEANS | {"yes": True, "no": False, "1": True, "0": False}
_NUMBER_TYPES = {int, float, Decimal}
_AMOUNT = re.compile(r"[-(]?[$€£¥]? ?\d[\d.,]*[-)]?|-?\d[\d.,]* ?([$€£¥%]|[^\W\d]{1,3})")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)
_WRITTEN_LIST = re.compile(
    r"""\[\s*((None|null),\s*)*(["'].*["'](,\s*(None|null))*\s*)?\]""", re.DOTALL
)
_QUOTED = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""")
_ORDERED_CLOCK = re.compile(r"\d\d:[\d:]+")


@dataclass
class Column:
    """A whole column. Its cells are all strings if it is `untyped`."""

    source: Source
    name: str
    cells: Sequence[Any]
    positions: Sequence[int]
    marks: numbers.DecimalMarks
    untyped: bool

    def __post_init__(self) -> None:
        if self.untyped and all(type(cell) is TypedCell for cell in self.cells if cell):
            self.cells = [cell.value if cell else None for cell in self.cells]
            self.untyped = False
        types = set(map(type, self.cells)) - {type(None)}
        if types in ({np.float32}, {np.float16}):  # Widened, 19.99 would become 19.9899997.
            narrow = [np.nan if cell is None else cell for cell in self.cells]
            self.cells = exact_values(np.array(narrow, types.pop()), self.name) or []

    def values(self, declared: str | None) -> list[Any]:
        """Return the values in the declared type or the one that fits, with None for gaps."""
        held = self.source.options.kinds.get(self.name)
        if declared == "time" or (held == "time" and not declared):
            return self._times(required=True, strict=bool(declared))
        if declared or (held in TYPES and held != "string"):
            return self._converted(declared or str(held))
        present = [cell for cell in self.cells if not _is_gap(cell, "number")]
        kind = self._type_of_text(present) if self.untyped else self._type_of_values(present)
        if held == "string" and kind != "list":
            kind = "string"
        elif kind == "string" and times.are_mostly_dates(self.name, present):
            return self._times(required=False, strict=False)
        values = self._converted(kind)
        if kind == "number":
            self._note_odd_numbers([value for value in values[:_SAMPLE_ROWS] if value is not None])
        if kind == "list":
            return self._lists_without_missing_words(values)
        if kind == "string":
            values = self._without_missing_words(values)
            self._note_wrong_order(list(islice(filter(None, values), _SAMPLE_ROWS)))
        return values

    @cached_property
    def _plain_numbers(self) -> list[Any] | None:
        """The values, if every cell is empty or a number as programs write it, which is usual."""
        types = set(map(type, self.cells))
        if self.untyped:
            is_plain = types == {str} and self.marks.surely_point()
            return numbers.parse_plain(self.cells) if is_plain else None
        wholes = (cell for cell in self.cells if type(cell) is int)
        if types <= {int, float, type(None)} and all(map(fits_int64, wholes)):
            return [None if cell != cell else cell for cell in self.cells]
        return None

    def _converted(self, kind: str) -> list[Any]:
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
        return values

    def _times(self, *, required: bool, strict: bool) -> list[Any]:
        """Unless `strict`, what is no date stays a string among the times."""
        cells = [None if _is_gap(cell, "time") else cell for cell in self.cells]
        try:
            values = times.read_column(self.source, self.name, cells, numbers_too=required)
        except times.UnclearTimes as doubt:
            position = self.positions[doubt.row]
            if required:
                raise self.source.error(f"{doubt}; {doubt.remedy}", position) from None
            self.source.note(
                f"{doubt}, so it holds strings, which do not compare in order of time; "
                f"{doubt.remedy}, or confirm with --type {self.name}=string",
                position,
            )
            return self._without_missing_words(self._converted("string"))
        strays = [row for row, value in enumerate(values) if type(value) is str]
        if strays and strict:
            raise self._misfit(cells[strays[0]], "time", self.positions[strays[0]])
        if strays:
            more = f", nor can {len(strays) - 1:,} more" if len(strays) > 1 else ""
            self.source.note(
                f"{excerpt(values[strays[0]])} in {self.name!r} cannot be read as a date{more}; "
                "such values do not compare in order of time",
                self.positions[strays[0]],
            )
        return [as_text(value) if type(value) is str else value for value in values]

    def _without_missing_words(self, values: list[str | None]) -> list[str | None]:
        def note(message: str, value: str) -> None:
            self.source.note(message, self.positions[values.index(value)])

        missing = labels.missing_words(self.name, filter(None, values), note)
        kept = [value for value in values if value and value not in missing]
        labels.note_two_spellings(self.name, kept, note)
        return [None if value in missing else value for value in values]

    def _lists_without_missing_words(self, lists: list[list[str] | None]) -> list[list[str] | None]:
        missing = labels.missing_words(
            self.name,
            (word for words in lists for word in words or ()),
            lambda message, _: self.source.note(message),
            kind="list",
        )
        return [words and [word for word in words if word not in missing] for words in lists]

    def _note_odd_numbers(self, sample: list[Any]) -> None:
        if times.may_be_counted_dates(self.name, sample):
            self.source.note(
                f"{self.name!r} holds numbers such as {sample[0]}; "
                f"if they stand for dates, pass --type {self.name}=time"
            )
        elif found := codes.first_widened(sample):
            self.source.note(
                f"{self.name!r} holds {found[0]!r}, which a filter on {found[1]!r} will not match; "
                "round such float32 values before they are written"
            )

    def _note_wrong_order(self, sample: list[str]) -> None:
        """Filters compare strings letter by letter, which misplaces numbers and 9:05."""
        if all(map(_CLOCK.fullmatch, sample)) and not all(map(_ORDERED_CLOCK.fullmatch, sample)):
            problem = "times of day that do not compare in order; write them as 09:05"
        elif sample and all(map(times.may_be_version_or_date, sample)):
            problem = f"strings that may be dates; convert them with --type {self.name}=time"
        elif not self.untyped and _are_quoted_numbers(self.cells[:_SAMPLE_ROWS]):
            problem = f"numbers as strings; convert them with --type {self.name}=number"
        else:
            return
        self.source.note(
            f"{self.name!r} holds {problem}, or confirm with --type {self.name}=string"
        )

    def _type_of_text(self, present: list[str]) -> str:
        if not present or any(map(codes.is_code, present)):
            return "string"
        if all(cell.lower() in _BOOLEANS for cell in present):
            return "boolean"
        if self._plain_numbers is not None:
            values = [value for value in self._plain_numbers if value is not None]
            return "string" if self._are_codes(present, values, ".") else "number"
        if mark := self.marks.of_column(self.name, self.cells, self.positions):
            values = [numbers.parse(cell, mark) for cell in present]
            if self._are_storable(present, values) and not self._are_codes(present, values, mark):
                return "number"
            return "string"
        if _are_vectors(present):
            return "vector"
        if all(_written_list(cell) is not None for cell in present):
            return "list"
        self._note_near_numbers(present)
        return "string"

    def _type_of_values(self, present: list[Any]) -> str:
        kinds = set(map(type, present))
        if kinds == {bool}:
            return "boolean"
        if kinds and kinds <= _NUMBER_TYPES:
            return "number" if self._are_storable(present, present) else "string"
        if kinds & {list, np.ndarray}:
            return "vector" if _are_vectors(present) else "list"
        if kinds & _NUMBER_TYPES:
            self._note_text(next(cell for cell in present if type(cell) not in _NUMBER_TYPES))
        return "string"

    def _are_storable(self, cells: list[Any], values: list[Any]) -> bool:
        if (cell := codes.first_unstorable(cells, values)) is not None:
            self._note(
                f"{excerpt(str(cell))} is too long for a number, so {self.name!r} holds strings; "
                f"--type {self.name}=number rounds it",
                cell,
            )
        return cell is None

    def _are_codes(self, cells: list[str], values: list[Any], mark: str) -> bool:
        is_named_so = codes.is_code_name(self.name)
        if (cell := codes.first_doubtful(cells, values, mark, wary=is_named_so)) is None:
            return False
        # In a workbook, digits that are text were made so on purpose.
        are_codes = is_named_so or (self.source.format == "xlsx" and type(cell) is not TypedCell)
        if are_codes:
            outcome = (
                f"as a code, so {self.name!r} holds strings; else pass --type {self.name}=number"
            )
        else:
            number = values[cells.index(cell)]
            outcome = (
                f"in {self.name!r} as {number}; if it is a code, pass --type {self.name}=string"
            )
        self._note(f"took {cell!r} {outcome}", cell)
        return are_codes

    def _note_near_numbers(self, present: list[str]) -> None:
        sample = present[:_SAMPLE_ROWS]
        mark = self.marks.likeliest(sample)
        amounts = sum(
            numbers.looks_numeric(cell)
            or bool(_AMOUNT.fullmatch(cell) and not times.looks_like_date(cell))
            for cell in sample
        )
        odd = next((cell for cell in present if not numbers.fits(cell, mark)), None)
        if odd is not None and amounts * 2 > len(sample):
            bare = numbers.without_units(present)
            self._note_text(odd, convertible=all(map(numbers.looks_numeric, bare)))

    def _note_text(self, cell: Any, *, convertible: bool = False) -> None:
        remedy = f"convert it with --type {self.name}=number" if convertible else "mend it"
        self._note(
            f"{excerpt(cell)} is not a number, so {self.name!r} holds strings; "
            f"{remedy}, or confirm with --type {self.name}=string",
            cell,
        )

    def _note(self, message: str, cell: Any) -> None:
        self.source.note(message, self.positions[self.cells.index(cell)])

    def _numbers(self) -> list[Any]:
        values = self._plain_numbers
        if values is None:
            values = self._spelled_numbers()
        if all(value is None or (type(value) is int and fits_int64(value)) for value in values):
            return values
        return [None if value is None else float(value) for value in values]

    def _spelled_numbers(self) -> list[Any]:
        cells = [cell if isinstance(cell, str) else _spelled(cell) for cell in self.cells]
        cells = numbers.without_units(cells)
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
        return values

    def _misfit(self, cell: Any, kind: str, position: int) -> ValueError:
        return self.source.error(f"{excerpt(cell)} in {self.name!r} is not a {kind}", position)


def _spelled(number: Any) -> str:
    return "" if number is None else str(int(number) if codes.is_whole(number) else number)


def as_text(cell: Any) -> str:
    """Spell a value as a trimmed string, with each accented letter in its one composed form."""
    if type(cell) is str and cell.isascii():
        return cell.strip()
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, np.datetime64):
        return iso_text(cell)
    if isinstance(cell, np.ndarray):
        cell = exact_values(cell, "a list") or cell.tolist()
    if isinstance(cell, bool | list | dict):
        cell = json.dumps(cell, ensure_ascii=False, default=str)
    text = (_decoded(cell) if isinstance(cell, bytes) else str(cell)).strip()
    if text.isascii():
        return text
    # JSON can hold half of a surrogate pair, which UTF-8 cannot.
    return unicodedata.normalize("NFC", text).encode(errors="replace").decode()


def _decoded(cell: bytes) -> str:
    """Spell bytes that are no text, such as a hash, so that no two of them become one value."""
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return cell.hex()


def _is_gap(cell: Any, kind: str) -> bool:
    if isinstance(cell, str):
        return is_empty(cell) if kind == "string" else numbers.is_missing(cell)
    return cell is None or (isinstance(cell, float | np.floating) and cell != cell)


def _are_quoted_numbers(cells: Sequence[Any]) -> bool:
    present = [cell for cell in cells if not _is_gap(cell, "number")]
    return bool(present) and all(
        isinstance(cell, str) and numbers.fits(cell, ".") and not codes.is_code(cell)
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
    """Read ["a", "b"], or ['a', 'b'] and ['a' 'b'] as pandas writes them."""
    if not _WRITTEN_LIST.fullmatch(cell):
        return None
    for read in (json.loads, _python_list):
        try:
            return list(read(cell))
        except (ValueError, SyntaxError, TypeError, RecursionError):
            continue
    return None


def _python_list(cell: str) -> Any:
    """NumPy prints no commas, and Python would join ['a' 'b'] into one string."""
    if _QUOTED.sub("", cell[1:-1]).strip():
        return ast.literal_eval(cell)
    return map(ast.literal_eval, _QUOTED.findall(cell))


def _strings(cell: Any) -> list[str]:
    if isinstance(cell, str):
        written = _written_list(cell)
        cell = [part.strip() for part in re.split("[,;|]", cell)] if written is None else written
    elements = cell if isinstance(cell, list | np.ndarray) else [cell]
    return [as_text(element) for element in elements if not is_empty(element)]
