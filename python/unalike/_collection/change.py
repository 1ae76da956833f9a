"""A change as the log holds it."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from unalike._engine.backend import Change, Memory
from unalike._engine.index import Index
from unalike._values.graphs import Flat
from unalike._values.times import time_from_json, time_to_json

_JSON_TYPES = {type(None), bool, int, float, str, list}


def with_plain_values(change: Change, index: Memory) -> Change:
    """Turn the caller's containers into lists of plain values, by the engine's own rules."""
    if change.action == "remove":
        return Change("remove", index.get(change.ids).ids.tolist())
    rows = len(change.vectors)
    if change.action == "update":
        found = index.get(change.ids).ids
        change, rows = dataclasses.replace(change, ids=found), len(found)
    if change.ids is None and not change.attributes:
        return change
    scratch = Index(1, "l2", graph=Flat(), threads=1)
    zeros = np.zeros((rows, 1), np.float32)
    plain = scratch.get(scratch.add(zeros, change.ids, change.attributes))
    ids = None if change.ids is None else plain.ids.tolist()
    return dataclasses.replace(change, ids=ids, attributes=plain.attributes)


def format_version(change: Change) -> int:
    """The first version of the log's format that can hold the change."""
    has_times = any(map(_has_times, change.attributes.values()))
    return 2 if has_times or change.action == "update" else 1


def encode(change: Change) -> Iterator[memoryview]:
    """Yield a line of JSON, and then the vectors as little-endian float32."""
    header = {
        "action": change.action,
        "ids": change.ids,
        "attributes": {
            name: list(map(time_to_json, column)) if _has_times(column) else column
            for name, column in change.attributes.items()
        },
        "shape": change.vectors.shape,
    }
    yield memoryview(json.dumps(header, separators=(",", ":")).encode() + b"\n")
    yield change.vectors.astype("<f4", copy=False).reshape(-1).view(np.uint8).data


def decode(content: bytes) -> Change:
    """Raises ValueError, TypeError or KeyError for bytes that `encode` did not make."""
    end = content.index(b"\n")
    header = json.loads(content[:end])
    if header["action"] not in ("add", "upsert", "update", "remove"):
        raise ValueError(f"unknown action {header['action']!r}")
    vectors = np.frombuffer(content, "<f4", offset=end + 1).reshape(header["shape"])
    columns = {
        name: list(map(time_from_json, column)) if dict in map(type, column) else column
        for name, column in dict(header["attributes"]).items()
    }
    return Change(header["action"], header["ids"], columns, vectors.astype(np.float32))


def _has_times(column: list[Any]) -> bool:
    return not _JSON_TYPES.issuperset(map(type, column))
