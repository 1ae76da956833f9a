"""Metadata as JSON that gives back what went in. No pickle, so a saved store is safe to open."""

from __future__ import annotations

import base64
import datetime
import json
from collections.abc import Callable, Mapping
from decimal import Decimal
from enum import Enum
from pathlib import Path, PurePath
from typing import Any
from uuid import UUID

import numpy as np

from unalike._values.columns import exact_values, number_as_typed
from unalike._values.times import from_iso_text, is_nat, is_time, iso_text

# What JSON lacks is written as {_TAG: [name, content]}, and so is a dict that has this key.
_TAG = "$type"

# A datetime is a date too, so it comes first.
_AS_TEXT: dict[str, tuple[type[Any], Callable[[Any], str], Callable[[str], Any]]] = {
    "datetime": (datetime.datetime, datetime.datetime.isoformat, datetime.datetime.fromisoformat),
    "date": (datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
    "time": (datetime.time, datetime.time.isoformat, datetime.time.fromisoformat),
    "bytes": (bytes, lambda data: base64.b64encode(data).decode(), base64.b64decode),
    "decimal": (Decimal, str, Decimal),
    "uuid": (UUID, str, UUID),
    "path": (PurePath, str, Path),
}
_CONTAINERS: dict[str, type[Any]] = {"tuple": tuple, "set": set, "frozenset": frozenset}
_READERS: dict[str, Callable[[Any], Any]] = {
    **{name: read for name, (_, _, read) in _AS_TEXT.items()},
    **_CONTAINERS,
    "dict": dict,
    "moment": from_iso_text,
    "timedelta": lambda parts: datetime.timedelta(*parts),
}


def encode(record: Mapping[str, Any]) -> str:
    try:
        tagged = {name: _tagged(value, name) for name, value in record.items()}
    except RecursionError:
        raise ValueError("the metadata holds itself, or is nested too deeply") from None
    return storable(json.dumps(tagged, ensure_ascii=False, separators=(",", ":")))


def decode(text: str) -> dict[str, Any]:
    record: dict[str, Any] = json.loads(text, object_hook=_untagged)
    return record


def storable(text: str) -> str:
    """Escape lone surrogates, which text from PDFs often has, in the way that JSON does."""
    return text.encode(errors="backslashreplace").decode()


def plain(value: Any) -> Any:
    """Give numpy's and pandas' values and enums as the built-in values that they stand for.

    A float32 becomes the number that it prints as. A time that `datetime` cannot hold stays one.
    """
    if type(value) in (str, int, float, bool, list, dict):
        return value
    if isinstance(value, np.ndarray):
        if value.ndim == 1 and value.dtype.kind == "f":
            return exact_values(value, "metadata") or value.tolist()
        return [plain(part) for part in value] if value.ndim else plain(value[()])
    if is_nat(value) or type(value).__name__ == "NAType":  # pandas.NA
        return None
    if isinstance(value, np.datetime64):
        return from_iso_text(iso_text(value))
    if isinstance(value, np.timedelta64):  # in a finer unit it would become an integer
        return value.astype("m8[us]").tolist()
    if isinstance(value, np.float16 | np.float32):
        return number_as_typed(value)
    if isinstance(value, np.generic):
        return value.tolist()
    return value.value if isinstance(value, Enum) else value


def _tagged(value: Any, place: str) -> Any:
    value = plain(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [_tagged(element, place) for element in value]
    if isinstance(value, Mapping):
        inner = {key: _tagged(element, f"{place}[{key!r}]") for key, element in value.items()}
        if _TAG not in inner and all(isinstance(key, str) for key in inner):
            return inner
        return {_TAG: ["dict", [[_tagged(key, place), element] for key, element in inner.items()]]}
    if isinstance(value, datetime.timedelta):
        return {_TAG: ["timedelta", [value.days, value.seconds, value.microseconds]]}
    if is_time(value) and _needs_more_than_isoformat(value):
        return {_TAG: ["moment", iso_text(value)]}
    for name, container in _CONTAINERS.items():
        if isinstance(value, container):
            return {_TAG: [name, [_tagged(element, place) for element in value]]}
    for name, (kind, write, _) in _AS_TEXT.items():
        if isinstance(value, kind):
            return {_TAG: [name, write(value)]}
    raise TypeError(
        f"{place} holds a {type(value).__name__}, which cannot be stored; "
        "convert it to a string, a number, a list or a dict"
    )


def _needs_more_than_isoformat(moment: Any) -> bool:
    """Whether it has a named zone, nanoseconds or a far year."""
    if not isinstance(moment, datetime.date) or getattr(moment, "nanosecond", 0) != 0:
        return True
    return iso_text(moment) != moment.isoformat()


def _untagged(fields: dict[str, Any]) -> Any:
    if _TAG not in fields:
        return fields
    name, content = fields[_TAG]
    return _READERS[name](content)
