"""Vectors from a table: one column of lists, or a column for each value."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unalike._readers import numbers
from unalike._readers.items import Chunk, Source, excerpt

_BRACKETS = ("[]", "()", "{}")
_NUMBERS = (int, float, np.floating)


def as_vector(cell: Any) -> NDArray[np.float64] | None:
    """Read a list of numbers, or one written out as Python, NumPy or PostgreSQL print it."""
    if isinstance(cell, str):
        inner = cell[1:-1] if cell[:1] + cell[-1:] in _BRACKETS else cell
        if ";" in inner:  # Semicolons are what parts numbers that have decimal commas.
            cell = inner.replace(",", ".").split(";")
        else:
            cell = inner.split("," if "," in inner else None)
    if not isinstance(cell, list | np.ndarray) or len(cell) == 0:
        return None
    try:
        vector = np.array(cell, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        return None
    return vector if vector.ndim == 1 else None


def is_vector(cell: Any) -> bool:
    """Whether a cell is a vector beyond doubt, unlike "1,5", "(3)" or the tags ["2023", "2024"]."""
    if isinstance(cell, str) and cell[:1] + cell[-1:] not in _BRACKETS:
        return False
    vector = as_vector(cell)
    if vector is None or len(vector) < 2:
        return False
    return isinstance(cell, str) or not isinstance(cell[0], str | bool)


def is_scalar(cell: Any) -> bool:
    return numbers.looks_numeric(cell) if isinstance(cell, str) else isinstance(cell, _NUMBERS)


def from_list_column(source: Source, chunk: Chunk, name: str, dim: int | None) -> NDArray[Any]:
    """Stack the cells, which must all have `dim` values or as many as the first."""
    cells = chunk.columns[name]
    if isinstance(cells, np.ndarray) and dim in (None, cells.shape[1]):
        return cells
    rows = []
    for cell, position in zip(cells, chunk.positions, strict=True):
        vector = as_vector(cell)
        if vector is None:
            raise source.error(_why_no_vector(name, cell), position)
        dim = dim or len(vector)
        if len(vector) != dim:
            raise source.error(f"{name!r} has {len(vector)} values, but {dim} before", position)
        rows.append(vector)
    return np.stack(rows)


def _why_no_vector(name: str, cell: Any) -> str:
    if is_empty(cell):
        return f"{name!r} is empty; --skip-empty leaves such rows out"
    if isinstance(cell, str) and "..." in cell:
        return f"the vector in {name!r} was shortened with '...' when it was written"
    return f"{excerpt(cell)} in {name!r} is not a list of numbers"


def is_empty(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or (isinstance(cell, list) and not cell)


def from_number_columns(
    source: Source, chunk: Chunk, names: Sequence[str], marks: numbers.DecimalMarks
) -> NDArray[np.float64]:
    return np.column_stack([_floats(source, chunk, name, marks) for name in names])


def _floats(source: Source, chunk: Chunk, name: str, marks: numbers.DecimalMarks) -> Any:
    cells = chunk.columns[name]
    if (plain := marks.for_python(cells)) is not None:
        with contextlib.suppress(ValueError, TypeError, OverflowError):
            return np.fromiter(map(float, plain), np.float64, len(cells))
    cells = ["" if cell is None else str(cell) for cell in cells]
    mark = marks.of_column(name, cells, chunk.positions) or marks.likeliest(cells)
    for cell, position in zip(cells, chunk.positions, strict=True):
        if not cell:
            raise source.error(_why_no_vector(name, cell), position)
        if not numbers.fits(cell, mark):
            raise source.error(f"{excerpt(cell)} in {name!r} is not a number", position)
    return np.array([numbers.parse(cell, mark) for cell in cells], dtype=np.float64)
