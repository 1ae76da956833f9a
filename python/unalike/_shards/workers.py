"""Where the shards run."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

from unalike._values.types import Progress


class ShardDownError(OSError):
    """A shard did not answer, and could not be brought back."""


class Workers(Protocol):
    folder: Path  # the coordinator sets it

    def call(
        self,
        method: str,
        arguments: Mapping[int, tuple[Any, ...]],
        *,
        writes: bool = False,
        progress: Progress | None = None,
    ) -> dict[int, Any]:
        """Call a method of each of the given shards, and return all their answers, or raise."""

    def close(self) -> None: ...
