"""Numbers as people type them, with a decimal point or a decimal comma."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from unalike._readers.items import Source, TypedCell

_MISSING = re.compile(
    r"|-+|n/?a|nan|null|none|<na>|\\n|#n/[adb]|#nv|#[a-z/0]+[!?]"
    r"|nat|nil|undefined|n\.a\.|\(null\)|<null>|\(blank\)|[\u2013\u2014]",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"|-?[0-9]{1,15}(\.[0-9]+)?")  # Or an empty cell.
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
# An ordinary space is left out, since it more often parts a telephone number than thousands.
_GROUPING = "\u00a0\u202f\u2009'\u2019"
_AMOUNT = re.compile(
    r"(?:(?P<bracket>\()|(?P<minus>[-\u2212]))?(?P<before>[$€£¥₹]|[A-Z]{3}(?=\s))?\s?"
    r"(?P<inner_minus>-)?(?P<digits>\d(?:[\d.,'\s]*\d)?)"
    r"(?(before)|\s?(?P<after>[$€£¥₹%]|[^\W\d]{1,3})?)(?(bracket)\)|(?P<last_minus>-)?)"
)
_MULTIPLIERS = {"k", "K", "M", "B", "bn", "Mio"}
_OTHER_MARK = {".": ",", ",": "."}


def _pattern(decimal: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{_OTHER_MARK[decimal]}{_GROUPING}]\d{{3}})+)"
    return re.compile(rf"[-+\u2212]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_NUMBER = {decimal: _pattern(decimal) for decimal in _OTHER_MARK}
_TO_PYTHON = {
    decimal: str.maketrans({decimal: ".", "\u2212": "-"} | dict.fromkeys(other + _GROUPING))
    for decimal, other in _OTHER_MARK.items()
}


def is_missing(cell: str) -> bool:
    """Whether a cell among numbers stands for no value, as n/a and #DIV/0! do."""
    return bool(_MISSING.fullmatch(cell))


def looks_numeric(cell: str) -> bool:
    return fits(cell, ".") or fits(cell, ",")


def fits(cell: str, decimal: str) -> bool:
    if type(cell) is TypedCell:
        return type(cell.value) in (int, float)
    return bool(_NUMBER[decimal].fullmatch(_narrow(cell)) or _INFINITY.fullmatch(cell))


def parse(cell: str, decimal: str) -> int | float:
    """Read a cell that `fits`."""
    if type(cell) is TypedCell:
        number: int | float = cell.value
        return number
    text = _narrow(cell).translate(_TO_PYTHON[decimal])
    return int(text) if len(text) < 100 and text.lstrip("+-").isdigit() else float(text)


def parse_plain(cells: Sequence[str]) -> list[int | float | None] | None:
    """Read a whole column quickly, if it has only short numbers with at most a decimal point."""
    if not all(map(_PLAIN.fullmatch, cells)):
        return None
    return [float(cell) if "." in cell else int(cell) if cell else None for cell in cells]


def without_units(cells: list[str]) -> list[str]:
    """Respell $5, 5 kg, (5) and 5- as plain numbers, so long as no two units differ."""
    amounts = {
        cell: found
        for cell in set(cells)
        if type(cell) is str and not looks_numeric(cell) and (found := _AMOUNT.fullmatch(cell))
    }
    units = {found["before"] or found["after"] for found in amounts.values()} - {None}
    if not amounts or len(units) > 1 or units & _MULTIPLIERS:
        return cells
    # Among plain numbers, 12A is a house and no amount.
    if "".join(units).isalpha() and 2 * len(amounts) <= len(set(cells) - {""}):
        return cells
    plain = {
        cell: "-" * any(found.group("bracket", "minus", "inner_minus", "last_minus"))
        + found["digits"].replace(" ", "\u00a0")
        for cell, found in amounts.items()
    }
    return [plain.get(cell, cell) for cell in cells]


def _narrow(cell: str) -> str:
    """Replace full-width digits and signs."""
    if cell.isascii():
        return cell
    return "".join(unicodedata.normalize("NFKC", c) if c >= "\uff01" else c for c in cell)


class DecimalMarks:
    """Decides what 1,234 and 1.234 mean, from the column itself or else from the whole file."""

    def __init__(self, source: Source, delimiter: str) -> None:
        self._source = source
        self._delimiter = delimiter
        self._seen: set[str] = set()

    def for_python(self, cells: Sequence[Any]) -> Iterable[Any] | None:
        """Respell cells so that those which `float` accepts mean the same, if that is simple."""
        if self.surely_point():
            return cells
        if self._of_file() == "," and not any("." in str(cell) for cell in cells):
            return (cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells)
        return None

    def surely_point(self) -> bool:
        return self._of_file() == "." or (self._of_file() is None and self._delimiter != ";")

    def observe(self, cells: Iterable[str]) -> None:
        """Learn from a column that can be read in one way only."""
        cells = [cell for cell in cells if not is_missing(cell)]
        marks = _marks_that_fit(cells)
        if len(marks) == 1 and any(marks[0] in cell for cell in cells):
            self._seen.add(marks[0])

    def of_column(self, name: str, cells: Sequence[str], positions: Sequence[int]) -> str | None:
        """Return the decimal mark under which all cells are numbers or missing, if there is one."""
        present = [cell for cell in cells if not is_missing(cell)]
        marks = _marks_that_fit(present)
        if chosen := self._source.options.decimal:
            return chosen if chosen in marks else None
        if marks == [","] and not any("," in cell for cell in present):
            return "," if self._of_file() == "," else None  # 10.100.200.250 is not a number.
        if len(marks) < 2:
            return marks[0] if marks else None
        unclear = "," if self.surely_point() else ",."
        doubtful = next((cell for cell in present if any(m in cell for m in unclear)), None)
        if doubtful is None or self._of_file():
            return self._of_file() or "."
        raise self._source.error(
            f"{doubtful!r} in {name!r} could be {parse(doubtful, '.')} or {parse(doubtful, ',')}; "
            "pass --decimal . or --decimal ,",
            positions[cells.index(doubtful)],
        )

    def likeliest(self, cells: Sequence[str]) -> str:
        """Return the mark that most cells fit, so that a message can name one that does not."""
        return self._source.options.decimal or max(
            ".,", key=lambda mark: sum(fits(cell, mark) for cell in cells)
        )

    def _of_file(self) -> str | None:
        return self._source.options.decimal or (min(self._seen) if len(self._seen) == 1 else None)


def _marks_that_fit(cells: Sequence[str]) -> list[str]:
    return [mark for mark in ".," if all(fits(cell, mark) for cell in cells)]
