"""What the harness needs of a search engine."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, ClassVar

from numpy.typing import NDArray

from bench.arrays import Vectors, unit
from bench.datasets import Dataset

DEGREE = 32
BUILD_BEAM = 200


def widths(k: int) -> list[float]:
    """Beam widths from k upwards, a fifth apart."""
    return sorted({round(k * 1.2**step) for step in range(28 if k < 50 else 20)})


class Engine(ABC):
    """An adapter. It imports its library only when used, since most run in a process apart.

    `variants` are ways to search one stored graph, such as its kinds of compact code.
    """

    package: ClassVar[str]
    variants: ClassVar[tuple[str, ...]] = ("",)
    index: Any

    def __init__(self, data: Dataset) -> None:
        self.data = data
        self.metric = data.metric
        self.dim = data.dim

    @abstractmethod
    def build(self, base: Vectors, threads: int) -> None: ...

    @abstractmethod
    def save(self, folder: Path) -> None: ...

    @abstractmethod
    def open(self, folder: Path, variant: str) -> None: ...

    @abstractmethod
    def search(self, queries: Vectors, k: int, effort: float, threads: int) -> NDArray[Any]:
        """The k nearest rows for each query."""

    @classmethod
    def efforts(cls, k: int, variant: str) -> list[float]:
        """The values of the search parameter, cheapest first."""
        return widths(k)

    def scaled(self, vectors: Vectors) -> Vectors:
        """For libraries that serve cosine as an inner product of unit vectors."""
        return unit(vectors) if self.metric == "cosine" else vectors
