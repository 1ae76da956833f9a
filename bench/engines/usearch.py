"""USearch, with the number format that it chooses for this CPU."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.arrays import Vectors
from bench.engines.engine import BUILD_BEAM, DEGREE, Engine


class Usearch(Engine):
    package = "usearch"

    def build(self, base: Vectors, threads: int) -> None:
        from usearch.index import Index

        metric = {"l2": "l2sq", "cosine": "cos", "ip": "ip"}[self.metric]
        self.index = Index(
            ndim=self.dim, metric=metric, connectivity=DEGREE // 2, expansion_add=BUILD_BEAM
        )
        self.index.add(np.arange(len(base)), base, threads=threads)

    def save(self, folder: Path) -> None:
        self.index.save(str(folder / "index"))

    def open(self, folder: Path, variant: str) -> None:
        from usearch.index import Index

        self.index = Index.restore(str(folder / "index"))

    def search(self, queries: Vectors, k: int, effort: float, threads: int) -> NDArray[Any]:
        self.index.expansion_search = int(effort)
        ids: NDArray[Any] = self.index.search(queries, k, threads=threads).keys
        return ids
