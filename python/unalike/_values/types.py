"""Names for the kinds of argument that the package takes."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Frame(Protocol):
    """A pandas or Polars frame, or an Arrow table."""

    @property
    def columns(self) -> Any: ...

    def __getitem__(self, name: Any, /) -> Any: ...


Metric: TypeAlias = Literal["l2", "cosine", "ip"]
Status: TypeAlias = Literal["optimal", "feasible", "short"]
Reason: TypeAlias = Literal["exhausted", "budget", "heuristic", "timeout"]

Vectors: TypeAlias = ArrayLike
Scores: TypeAlias = ArrayLike
FloatArray: TypeAlias = NDArray[np.float32]

Id: TypeAlias = int | str | np.integer[Any]
Ids: TypeAlias = Id | Iterable[Id]
IdArray: TypeAlias = NDArray[Any]  # of int64, or of Python strings

Attributes: TypeAlias = Mapping[str, Iterable[Any]] | Frame
Where: TypeAlias = Mapping[str, Any]
Progress: TypeAlias = Callable[[str, int, int], object]
FilePath: TypeAlias = str | os.PathLike[str]
