"""Telling numbers from codes that look like them, such as 007, 3.10 and 12E3."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from unalike._readers.ids import EXACT_IN_FLOAT, fits_int64

# Postcodes, article numbers and telephone numbers.
_CODE = re.compile(r"-?0\d+|\+\d{7,}")
_CODE_NAME = re.compile(
    r"(.*[\W_])?(version|ver|release|rev|revision|build|section|chapter|clause|code|sku|id|no|icd"
    r"|part|zip|postcode|phone|tel|prefix)s?\d*|.*(?-i:[a-z](Version|Code|Id))",
    re.IGNORECASE,
)
# No program writes a number so: with a zero in front, or an exponent but neither point nor sign.
_ODD_SPELLING = re.compile(r"0\d+[.,]\d+|\d+[eE]\d+")
_FRACTION = re.compile(r"\d+([.,])(\d+)")


def is_code(cell: str) -> bool:
    return bool(_CODE.fullmatch(cell))


def is_code_name(name: str) -> bool:
    return bool(_CODE_NAME.fullmatch(name))


def first_unstorable(cells: Sequence[Any], values: Sequence[Any]) -> Any:
    """Return the first cell whose number an attribute would round or lose, if there is one."""
    all_whole = all(map(is_whole, values))
    for cell, value in zip(cells, values, strict=True):
        if isinstance(value, float):
            if math.isinf(value) and any(map(str.isdigit, str(cell))):
                return cell
        elif is_whole(value) and not (
            fits_int64(value) if all_whole else abs(value) <= EXACT_IN_FLOAT
        ):
            return cell
    return None


def first_widened(values: Sequence[Any]) -> tuple[float, float] | None:
    """Return a value such as 19.9899997711, and the short number whose float32 it spells."""
    for value in values:
        if type(value) is float and 1e-30 < abs(value) < 1e7:
            short = float(f"{value:.5g}")
            if abs(value - float(np.float32(short))) * 100 < abs(value - short):
                return value, short
            if value != short:
                return None  # A measured value: nobody filters by its exact digits.
    return None


def is_whole(value: Any) -> bool:
    return type(value) is int or (isinstance(value, Decimal) and value == value.to_integral_value())


def first_doubtful(
    cells: Sequence[str], values: Sequence[Any], mark: str, *, wary: bool
) -> str | None:
    """Return a cell that may be a code, as its number would not print the way it was typed.

    Prices such as 19.90 and changes such as +5 are ordinary, so long as their column is in one
    style. A `wary` look doubts those too.
    """
    spellings = dict(zip(cells, values, strict=True))
    matches = filter(None, map(_FRACTION.fullmatch, spellings))
    fractions = {found[0]: found[2] for found in matches if found[1] == mark}
    one_style = not wary and len({len(digits) for digits in fractions.values()}) == 1
    signed = not wary and any(value < 0 for value in spellings.values())
    first: dict[Any, str] = {}
    for cell, value in spellings.items():
        if wary and first.setdefault(value, cell) != cell:
            return cell
        digits = fractions.get(cell, "")
        padded = digits.endswith("0") and len(digits) > 1 and not one_style
        if padded or _ODD_SPELLING.fullmatch(cell) or (cell[0] == "+" and not signed):
            return cell
    return None
