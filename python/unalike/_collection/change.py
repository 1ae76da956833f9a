"""One write to a collection, and its bytes in the log."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from unalike import _core
from unalike._engine.index import Index
from unalike._values.arrays import as_matrix
from unalike._values.graphs import Flat
from unalike._values.types import Attributes, FloatArray, Ids, Progress, Vectors

# Replaying a write costs about as much as adding this many more items.
_WRITE_WEIGHT = 8


@dataclass(frozen=True)
class Change:
    action: Literal["add", "upsert", "remove"]
    ids: list[int | str] | None
    attributes: dict[str, list[Any]] = field(default_factory=dict)
    vectors: FloatArray = field(default_factory=lambda: np.empty((0, 0), np.float32))

    @staticmethod
    def of_items(
        action: Literal["add", "upsert"],
        vectors: Vectors,
        ids: Ids | None,
        attributes: Attributes | None,
        dim: int,
    ) -> Change:
        matrix = as_matrix(vectors, dim=dim)
        if ids is None and attributes is None:
            return Change(action, None, {}, matrix)
        # A throwaway index turns any container into plain values, by the engine's own rules.
        scratch = Index(1, "l2", graph=Flat(), threads=1)
        plain = scratch.get(scratch.add(np.zeros((len(matrix), 1), np.float32), ids, attributes))
        return Change(action, None if ids is None else plain.ids.tolist(), plain.attributes, matrix)

    @property
    def weight(self) -> int:
        """The work of replaying it, in items."""
        return _WRITE_WEIGHT + max(len(self.vectors), len(self.ids or ()))

    def apply(self, index: _core.Index, outcome: list[Any], progress: Progress | None) -> None:
        """Make the change, and put what the engine returns in `outcome` if and only if it is made.

        Ctrl-C can strike between any two steps of Python code, so none may lie between the call
        and the note of it.
        """
        arguments: tuple[Any, ...] = (self.vectors, self.ids, self.attributes, progress)
        if self.action == "remove":
            arguments = (self.ids,)
        outcome.extend(itertools.starmap(getattr(index, self.action), [arguments]))

    def encode(self) -> Iterator[memoryview]:
        """Yield a line of JSON, and then the vectors as little-endian float32."""
        header = {
            "action": self.action,
            "ids": self.ids,
            "attributes": self.attributes,
            "shape": self.vectors.shape,
        }
        yield memoryview(json.dumps(header, separators=(",", ":")).encode() + b"\n")
        yield self.vectors.astype("<f4", copy=False).reshape(-1).view(np.uint8).data

    @staticmethod
    def decode(content: bytes) -> Change:
        """Raises ValueError, TypeError or KeyError for bytes that `encode` did not make."""
        end = content.index(b"\n")
        header = json.loads(content[:end])
        if header["action"] not in ("add", "upsert", "remove"):
            raise ValueError(f"unknown action {header['action']!r}")
        vectors = np.frombuffer(content, "<f4", offset=end + 1).reshape(header["shape"])
        return Change(
            header["action"], header["ids"], header["attributes"], vectors.astype(np.float32)
        )
