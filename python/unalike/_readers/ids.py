"""Ids that come back as they were typed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice
from typing import Any
from uuid import UUID

import numpy as np

from unalike._readers.items import Source, excerpt

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_FLOAT = re.compile(r"-?\d+(\.0+|[.,]\d+E\+\d+)", re.IGNORECASE)
EXACT_IN_FLOAT = 2**53


def plain_integer(text: str) -> int | None:
    """Return the 64-bit integer that prints as exactly this text, if there is one."""
    if _PLAIN_INTEGER.fullmatch(text) and fits_int64(value := int(text)):
        return value
    return None


def fits_int64(value: int) -> bool:
    return -(2**63) <= value < 2**63


def settle_ids(
    source: Source, column: str, cells: Sequence[Any], positions: Sequence[int], *, untyped: bool
) -> list[int] | list[str]:
    """Return integers if every id is one, and strings otherwise. Refuse gaps and repeats."""
    ids: list[Any] = [
        _one_id(source, column, cell, position)
        for cell, position in zip(cells, positions, strict=True)
    ]
    if untyped and None not in (integers := [plain_integer(text) for text in ids]):
        ids = integers
    elif untyped and all(_FLOAT.fullmatch(text) or text.isdigit() for text in ids):
        for text in islice(filter(_FLOAT.fullmatch, ids), 1):
            source.note(f"the ids are kept as strings such as {excerpt(text)}, not as numbers")
    if not all(isinstance(one, int) and fits_int64(one) for one in ids):
        ids = [str(one) for one in ids]
    first_seen: dict[Any, int] = {}
    for row, one in enumerate(ids):
        if (first := first_seen.setdefault(one, row)) != row:
            raise source.error(
                f"the id {excerpt(one)} in {column!r} is also on {source.unit} {positions[first]}; "
                "name another column with --id, or number the rows with --no-id",
                positions[row],
            )
    return ids


def _one_id(source: Source, column: str, cell: Any, position: int) -> int | str:
    if isinstance(cell, np.ndarray):
        cell = cell.tolist()
    if cell is None or cell == "" or cell != cell:
        raise source.error(f"the id in {column!r} is empty", position)
    if isinstance(cell, float | np.floating) and cell.is_integer() and abs(np.spacing(cell)) <= 1:
        return int(cell)
    if isinstance(cell, Decimal) and cell == cell.to_integral_value():
        return int(cell)
    if isinstance(cell, UUID):
        return str(cell)
    if isinstance(cell, bytes) and (text := cell.decode(errors="replace")).encode() == cell:
        return text
    if isinstance(cell, str | int) and not isinstance(cell, bool):
        return cell
    raise source.error(
        f"the id {excerpt(cell)} in {column!r} is neither a string nor an exact integer", position
    )
