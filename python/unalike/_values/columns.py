"""Columns of numpy, pandas, Polars and Arrow as lists of the values that were meant.

Their own ways to make a list turn some times into integers, fail on far ones, and turn a float32
4.1 into 4.099999904632568. They are known by what they can do, so that none has to be imported.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unalike._values.times import in_zone

_NARROW_FLOAT = re.compile(r"(?:\w+[.\[])?(?:(float32|float$|[<>]f4)|float16|halffloat|[<>]f2)")
_TIME = re.compile(r"date|timestamp|[<>]m8")
_DURATION = re.compile(r"duration|timedelta")
# A float32 keeps any decimal number of this many digits.
_FLOAT32_DIGITS = 6
# A number with more digits than this came from a calculation.
_TYPED_DIGITS = 13


def exact_values(column: Any, what: str) -> list[Any] | None:
    """Return the values of a column of times or narrow floats, or None for any other column.

    A missing value is None, NaN or NaT. Raises TypeError for durations, naming them as `what`.
    """
    if getattr(column, "ndim", 1) != 1:
        return None
    if hasattr(getattr(column, "dtype", None), "pyarrow_dtype"):  # pandas, backed by Arrow
        column = getattr(column, "array", column).__arrow_array__()
    kind = _element_type(column)
    if hasattr(getattr(column, "type", None), "index_type"):  # Arrow's dictionary
        column = column.cast(kind)
    name = str(kind).lower()
    if _DURATION.match(name):
        raise TypeError(f"{what} holds durations; convert them to numbers, such as seconds")
    if narrow := _NARROW_FLOAT.match(name):
        return _as_typed(_as_numpy(column, np.float32 if narrow[1] else np.float16))
    if not _TIME.match(name):
        return None
    if (
        hasattr(column, "tolist")
        and not isinstance(column, np.ndarray)
        and hasattr(column, "dtype")
    ):
        return list(column)  # pandas' Timestamps lose nothing
    instants = _as_numpy(column, None)
    if name.startswith("date64"):  # Arrow counts these days in milliseconds
        instants = instants.astype("M8[D]")
    zone = getattr(kind, "tz", None) or getattr(kind, "time_zone", None)
    return in_zone(instants, zone) if zone else list(instants)


def number_as_typed(number: np.float16 | np.float32) -> float:
    """Return the shortest decimal number that rounds to this one, which is how it prints."""
    typed = float(np.format_float_scientific(number))
    # A whole number such as 2**31 was meant as it is, unless it is a rounded 1.5e10.
    if float(number).is_integer() and (
        number.dtype == np.float16 or not _has_digits(typed, _FLOAT32_DIGITS)
    ):
        return float(number)
    return typed


def before_widening(number: float) -> float:
    """Return 4.1 for 4.099999904632568, and a number that someone may have typed as it is.

    A float32 must hold the number exactly.
    """
    if number.is_integer() or _has_digits(number, _TYPED_DIGITS):
        return number
    return number_as_typed(np.float32(number))


def _has_digits(number: float, most: int) -> bool:
    return float(f"{number:.{most}g}") == number


def _as_typed(numbers: NDArray[Any]) -> list[float]:
    distinct, places = np.unique(numbers, return_inverse=True)
    values: list[float] = np.array([number_as_typed(one) for one in distinct])[places].tolist()
    return values


def _element_type(column: Any) -> Any:
    if getattr(column, "typecode", None) == "f":  # the standard library's array
        return np.dtype(np.float32)
    kind: Any = column.dtype if hasattr(column, "dtype") else getattr(column, "type", None)
    if hasattr(kind, "index_type"):
        return kind.value_type
    return getattr(getattr(kind, "categories", None), "dtype", kind)  # pandas' categories


def _as_numpy(column: Any, dtype: type[Any] | None) -> NDArray[Any]:
    if isinstance(column, np.ma.MaskedArray):
        column = column.filled(np.nan if dtype else np.datetime64("NaT"))
    elif hasattr(column, "to_pylist"):
        column = column.to_numpy(zero_copy_only=False)
    elif hasattr(getattr(column, "dtype", None), "na_value"):  # pandas' nullable floats
        column = column.to_numpy(dtype, na_value=np.nan)
    elif dtype and not isinstance(column, np.ndarray):  # a tensor may lie on another device
        column = column.tolist() if hasattr(column, "tolist") else column.to_numpy()
    return np.asarray(column, dtype)
