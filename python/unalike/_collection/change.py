"""A change as the log holds it."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterator
from typing import get_args

import numpy as np

from unalike._engine.backend import Action, Change, Memory
from unalike._engine.index import Index
from unalike._values.graphs import Flat


def with_plain_values(change: Change, index: Memory) -> Change:
    """Turn the caller's containers into lists of plain values, by the engine's own rules."""
    if change.action == "remove":
        return Change("remove", index.get(change.ids).ids.tolist())
    if change.ids is None and not change.attributes:
        return change
    scratch = Index(1, "l2", graph=Flat(), threads=1)
    zeros = np.zeros((len(change.vectors), 1), np.float32)
    plain = scratch.get(scratch.add(zeros, change.ids, change.attributes))
    ids = None if change.ids is None else plain.ids.tolist()
    return dataclasses.replace(change, ids=ids, attributes=plain.attributes)


def encode(change: Change) -> Iterator[memoryview]:
    """Yield a line of JSON, and then the vectors as little-endian float32."""
    header = {
        "action": change.action,
        "ids": change.ids,
        "attributes": dict(change.attributes),
        "shape": change.vectors.shape,
    }
    yield memoryview(json.dumps(header, separators=(",", ":")).encode() + b"\n")
    yield change.vectors.astype("<f4", copy=False).reshape(-1).view(np.uint8).data


def decode(content: bytes) -> Change:
    """Raises ValueError, TypeError or KeyError for bytes that `encode` did not make."""
    end = content.index(b"\n")
    header = json.loads(content[:end])
    if header["action"] not in get_args(Action):
        raise ValueError(f"unknown action {header['action']!r}")
    vectors = np.frombuffer(content, "<f4", offset=end + 1).reshape(header["shape"])
    return Change(header["action"], header["ids"], header["attributes"], vectors.astype(np.float32))
