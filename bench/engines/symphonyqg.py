"""SymphonyQG, from its authors' RaBitQ library."""

from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from bench.arrays import Vectors
from bench.engines.engine import BUILD_BEAM, DEGREE, Engine


class SymphonyQg(Engine):
    package = "rabitqlib"

    def build(self, base: Vectors, threads: int) -> None:
        from rabitqlib import SymqgIndex

        self.index = SymqgIndex(
            self.dim, max_degree=DEGREE, ef_construction=BUILD_BEAM, metric=self.metric, seed=1
        )
        self.index.add(base, num_threads=threads)

    def save(self, folder: Path) -> None:
        self.index.save(str(folder / "index"))

    def open(self, folder: Path, variant: str) -> None:
        from rabitqlib import SymqgIndex

        self.index = SymqgIndex.load(str(folder / "index"))

    def search(self, queries: Vectors, k: int, effort: float, threads: int) -> NDArray[Any]:
        ids: NDArray[Any] = self.index.search(queries, k, int(effort), num_threads=threads)[0]
        return ids
