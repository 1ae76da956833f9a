"""Callers' vectors and frames in the form that the engine reads, and its arrays in theirs.

Other libraries' containers are known by what they can do, so that none has to be imported.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unalike._core import limits
from unalike._values.types import Attributes, FloatArray, Scores, Vectors

_NUMERIC_KINDS = "fiub"
_INT64 = np.dtype(np.int64)


def as_matrix(vectors: Vectors, what: str = "vectors", dim: int = 0) -> FloatArray:
    """Return float32 rows in C order, copied only if need be. An empty list gets `dim` columns."""
    array = _as_numbers(vectors, what)
    if array.shape in ((0,), (0, 0)):
        return np.empty((0, dim), np.float32)
    if array.ndim != 2:
        hint = "; put a single vector in a list" if array.ndim == 1 else ""
        raise ValueError(f"{what} must be 2-D, a vector a row, but has shape {array.shape}{hint}")
    if array.shape[1] == 0:
        raise ValueError(f"row 0 of {what} has dimension 0")
    if len(array) > limits["items"]:
        raise ValueError(f"{what} must not have more than {limits['items']} rows")
    return _as_float32(array, what)


def as_vector(query: Vectors) -> FloatArray:
    """Return one float32 vector. A matrix of one row counts as one."""
    array = _as_numbers(query, "the query")
    if array.ndim == 2 and len(array) == 1:
        array = array[0]
    if array.ndim != 1:
        raise ValueError(
            f"the query must be one vector, but has shape {array.shape}; search_batch takes several"
        )
    return _as_float32(array, "the query")


def as_scores(scores: Scores) -> NDArray[np.float64]:
    """Return one float64 for each candidate. A matrix of one column counts as a list."""
    array = _as_numbers(scores, "scores")
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    if array.ndim != 1 or len(array) > limits["items"]:
        raise ValueError(
            f"scores must have one number for each candidate, but has shape {array.shape}"
        )
    return np.array(array, np.float64)


def as_columns(attributes: Attributes | None) -> Mapping[str, Any]:
    """Return the columns of a mapping or a frame by name."""
    if attributes is None:
        return {}
    if isinstance(attributes, Mapping):
        return attributes
    names = getattr(attributes, "column_names", None)  # Arrow's `columns` are the data
    if names is None:
        names = getattr(attributes, "columns", None)
    if names is None:
        raise TypeError(
            'attributes must be a data frame or a dict of columns, such as {"price": [3, 5]}, '
            f"not {type(attributes).__name__}"
        )
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"attributes has {count} columns named {name!r}")
    return {name: attributes[name] for name in names}


def as_int64(array: NDArray[Any]) -> NDArray[Any]:
    """Give the engine's integers the type np.int64, and leave strings alone.

    They arrive as np.longlong, whose elements `isinstance` and database drivers tell from it.
    """
    return array if array.dtype.hasobject else array.view(_INT64)


def _as_float32(array: NDArray[Any], what: str) -> FloatArray:
    # Before the copy, since a mapped or broadcast array may be larger than memory.
    if array.shape[-1] > limits["dim"]:
        raise ValueError(
            f"the dimension of {what} must be from 1 to {limits['dim']}, "
            f"but it is {array.shape[-1]}"
        )
    if array.dtype == np.float32:
        return np.require(array, requirements=("C", "A"))
    # A value too large becomes infinite, and the engine then names its row.
    with np.errstate(over="ignore"):
        return array.astype(np.float32, order="C")


def _as_numbers(values: Any, what: str) -> NDArray[Any]:
    if hasattr(values, "mask") and isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    try:
        array = np.asarray(values)
    except ValueError:  # rows of different lengths
        return _stack_rows(values, what)
    if array.dtype.kind in _NUMERIC_KINDS and array.ndim > 0:
        return array
    if array.ndim == 0:
        raise TypeError(f"{what} must be an array or a list, not {type(values).__name__}")
    if array.dtype.kind != "O":
        held = "text" if array.dtype.kind in "UST" else array.dtype
        raise TypeError(f"{what} must hold real numbers, not {held}")
    if array.ndim == 1 and not any(hasattr(element, "__len__") for element in array):
        return _as_row(array, what)
    return _stack_rows(array, what)


def _stack_rows(rows: Any, what: str) -> NDArray[Any]:
    """Join rows that are separate objects, as in a column of lists."""
    stacked: list[NDArray[Any]] = []
    for number, row in enumerate(rows):
        stacked.append(_as_row(row, f"row {number} of {what}"))
        if len(stacked[-1]) != len(stacked[0]):
            raise ValueError(
                f"row {number} of {what} has dimension {len(stacked[-1])}, "
                f"but row 0 has {len(stacked[0])}"
            )
    return np.array(stacked)


def _as_row(row: Any, what: str) -> NDArray[Any]:
    try:
        array = np.asarray(row)
        if array.ndim == 1 and array.dtype.kind == "O" and all(isinstance(x, Real) for x in array):
            array = array.astype(np.float64)
    except OverflowError:
        raise ValueError(f"{what} holds a number too large for a float") from None
    except ValueError:
        raise ValueError(f"{what} must be a flat list of numbers") from None
    if array.ndim != 1 or array.dtype.kind not in _NUMERIC_KINDS:
        raise TypeError(f"{what} must be a flat list of real numbers, with none missing")
    return array
