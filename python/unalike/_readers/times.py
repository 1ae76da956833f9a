"""A column of dates. The order of day and month is decided by the column as a whole."""

from __future__ import annotations

import contextlib
import datetime
import random
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from unalike._readers import date_spellings
from unalike._readers.date_spellings import Spelling
from unalike._readers.items import Source
from unalike._values.times import WrittenTime, iso_text

DATE_ORDERS = ("dmy", "mdy", "ymd")

_SAMPLE_ROWS = 200
_NO_DATE = ("0000-00-00", "0000-00-00 00:00:00")  # As MySQL writes it.
_SHAPE_OF_A_DATE = re.compile(
    r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}).{1,3}\d[:.h]\d\d.*|.*\d:\d\d.* \d{4}"
    r"|\d{4} ?[年년] ?\d\d? ?[月월].*|\d{4}\. ?\d\d?\. ?\d\d?\.? .*\d:\d\d.*|Q[1-4][- ']+\d\d"
    r"|[A-Z][a-z]{2} +\d\d? \d\d:\d\d:\d\d|/Date\(-?\d+[-+\d]*\)/"
    r"|\d\d?\.? [^\W\d]+\.?,? [12]\d{3}.{0,3}|\d\d? \d\d? [12]\d{3}|[QH][1-4][-/ ][12]\d{3}"
    r"|(?i:(\d\d?[- ])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?(2)|[- ']+\d\d?))"
)
_DISPUTED_ZONE = re.compile(r"\b(CST|BST)\b")
# What the engine reads as it is, which is quick and keeps nanoseconds.
_ISO = re.compile(
    r"(\d{4}-\d\d-\d\d)"
    r"([T ]([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,9})?)?(Z|[-+](0\d|1[0-4]):[0-5]\d)?)?",
    re.ASCII,
)
_MONTH = re.compile(r"\d{4}[-/]\d\d")
_HAS_ZONE = re.compile(r":.*[-+Z]")
_NUMBER = re.compile(r"-?([0-9]+)(\.[0-9]+)?")
_DATE_NAME = re.compile(
    r"date|datum|stamp|^(day|time|ts|when)$|[\W_](at|on|time)$|(?-i:[a-z](At|Time))$"
    r"|^(posted|created|updated|modified|published|released|added)",
    re.IGNORECASE,
)
_RANGES_OF_DATES = [(2e4, 6e4), (1.9e7, 2.1e7), *((5e8 * n, 3e9 * n) for n in (1, 1e3, 1e6, 1e9))]
_UNIX_EPOCH = datetime.datetime(1970, 1, 1)
_SHEET_EPOCH = datetime.datetime(1899, 12, 30)
# By the digits of a column's largest number: whence it counts, and the microseconds of one step.
_COUNTS = {5: (_SHEET_EPOCH, Decimal(86_400_000_000))} | {
    digits - fewer: (_UNIX_EPOCH, Decimal(10) ** (16 - digits))
    for digits in (10, 13, 16, 19)
    for fewer in (0, 1)
}


class UnclearTimes(Exception):
    """Why a column of dates cannot be read as times, at which row, and what would help."""

    def __init__(self, problem: str, row: int, remedy: str = "mend it") -> None:
        super().__init__(problem)
        self.row = row
        self.remedy = remedy


def looks_like_date(text: str) -> bool:
    spelling = date_spellings.parse(text)
    return spelling is not None and any(map(spelling.moment, DATE_ORDERS))


def may_be_version_or_date(text: str) -> bool:
    spelling = date_spellings.parse(text)
    return spelling is not None and spelling.dotted and looks_like_date(text)


def may_be_counted_dates(name: str, values: Sequence[float]) -> bool:
    """Whether the name and the numbers suggest a spreadsheet's days, 20240317 or Unix times."""
    return bool(values and _DATE_NAME.search(name)) and any(
        all(low <= value < high for value in values) for low, high in _RANGES_OF_DATES
    )


def read_column(
    source: Source, name: str, cells: Sequence[Any], *, numbers_too: bool
) -> list[str | None]:
    """Return each date as a `WrittenTime`, any other cell as a plain string, and gaps as None."""
    texts = [None if cell is None else _text(cell) for cell in cells]
    texts = [None if text in _NO_DATE else text for text in texts]
    instants: dict[str, str] = {}  # In ISO 8601, by the text that was written.
    rows: dict[str, int] = {}  # The texts that are still to be read, and where each first is.
    for row, (cell, text) in enumerate(zip(cells, texts, strict=True)):
        if text is None or text in instants:
            continue
        if _is_time(cell) or is_iso(text):
            instants[text] = text.replace(" ", "T")
        else:
            rows.setdefault(text, row)
    numbers = list(filter(_NUMBER.fullmatch, rows)) if numbers_too else []
    moments = _from_numbers(source, name, numbers)
    moments |= _from_words(source, name, {t: row for t, row in rows.items() if t not in moments})
    instants |= {text: iso_text(moment) for text, moment in moments.items()}
    if len({bool(_HAS_ZONE.search(iso)) for iso in instants.values()}) > 1:
        source.note(f"only some times in {name!r} have a zone; took the others as UTC")
    written = {text: WrittenTime(text, iso) for text, iso in instants.items()}
    return [text and written.get(text, text) for text in texts]


def is_iso(text: str) -> bool:
    try:
        return bool((found := _ISO.fullmatch(text)) and datetime.date.fromisoformat(found[1]))
    except ValueError:
        return False


def _from_words(source: Source, name: str, rows: dict[str, int]) -> dict[str, datetime.date]:
    spellings = {text: one for text in rows if (one := date_spellings.parse(text))}
    order = _order(source, name, spellings, rows)
    moments = {text: moment for text, one in spellings.items() if (moment := one.moment(order))}
    spellings = {text: spellings[text] for text in moments}
    _note_assumptions(source, name, spellings, moments)
    return moments


def _is_time(cell: Any) -> bool:
    return isinstance(cell, datetime.date | np.datetime64)


def _text(cell: Any) -> str:
    if isinstance(cell, np.datetime64):
        return iso_text(cell)
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell).strip()


def are_mostly_dates(name: str, cells: Sequence[Any]) -> bool:
    def is_date(cell: Any) -> bool:
        if not isinstance(cell, str):
            return _is_time(cell)
        spelling = date_spellings.parse(cell.strip())
        if spelling is None:
            return len(cell) < 50 and bool(_SHAPE_OF_A_DATE.fullmatch(cell))
        if spelling.may_be_version() and not _DATE_NAME.search(name):
            return False
        return any(map(spelling.moment, DATE_ORDERS))  # 20-45-77 is a bank's sort code.

    # From all over the column: a sorted file may start with every "unknown".
    sample = random.Random(0).sample(cells, min(len(cells), _SAMPLE_ROWS))
    if all(_MONTH.fullmatch(str(cell)) for cell in cells):
        return False  # They are in order as text, and a month is no instant.
    return sum(map(is_date, sample)) * 2 >= len(sample)


def _order(source: Source, name: str, spellings: dict[str, Spelling], rows: dict[str, int]) -> str:
    if source.options.date_order:
        return source.options.date_order
    # A day that exists in no order is no evidence. It is reported later.
    unordered = {
        text: one
        for text, one in spellings.items()
        if one.order is None and any(map(one.moment, DATE_ORDERS))
    }
    misfits = {
        order: next((text for text, one in unordered.items() if not one.moment(order)), None)
        for order in DATE_ORDERS
    }
    day_first, month_first = misfits["mdy"], misfits["dmy"]  # Dates that allow only that.
    if day_first and month_first:
        if misfits["ymd"] is None:
            return "ymd"
        raise UnclearTimes(
            f"{name!r} has both {day_first!r} and {month_first!r}", rows[month_first]
        )
    if day_first or month_first:
        return "dmy" if day_first else "mdy"
    for text, one in unordered.items():
        if one.moment("dmy") == one.moment("mdy"):
            continue
        if not one.dotted:
            raise UnclearTimes(
                f"{name!r} has dates such as {text!r}, whose day and month cannot be told apart",
                rows[text],
                "pass --date-order dmy or --date-order mdy",
            )
        source.note(
            f"took the day as first in {name!r}, as in most dates with dots such as {text!r}; "
            "if the month is, pass --date-order mdy"
        )
        break
    return "dmy"


def _from_numbers(source: Source, name: str, texts: list[str]) -> dict[str, datetime.date]:
    """Read 2024, 20240317, a spreadsheet's count of days, or Unix times, all in one unit."""
    digits = max((len(text.lstrip("-").partition(".")[0]) for text in texts), default=0)
    moments: dict[str, datetime.date] = {}
    for text in texts:
        with contextlib.suppress(ValueError, KeyError, OverflowError):
            if digits not in (4, 8, 14):
                epoch, step = _COUNTS[digits]
                moments[text] = epoch + datetime.timedelta(microseconds=round(Decimal(text) * step))
            elif len(text) == digits:
                moments[text] = datetime.datetime.strptime(text, "%Y%m%d%H%M%S"[: digits - 2])
    for text, moment in list(moments.items())[:1]:
        source.note(f"took numbers in {name!r} as times, such as {text} as {moment}")
    return moments


def _note_assumptions(
    source: Source,
    name: str,
    spellings: dict[str, Spelling],
    moments: dict[str, datetime.date],
) -> None:
    if short := next((text for text, one in spellings.items() if one.has_short_year()), None):
        flag = "" if spellings[short].order else "; --date-order sets the year's place"
        source.note(
            f"took {short!r} in {name!r} as {moments[short]:%Y-%m-%d}: "
            f"two-digit years run from 1969 to 2068{flag}"
        )
    if disputed := next(filter(_DISPUTED_ZONE.search, spellings), None):
        source.note(f"took {disputed!r} in {name!r} as {moments[disputed].isoformat()}")
