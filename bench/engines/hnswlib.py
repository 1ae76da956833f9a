"""hnswlib, the yardstick. Install it from source, so that it is compiled for this CPU."""

from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from bench.arrays import Vectors
from bench.engines.engine import BUILD_BEAM, DEGREE, Engine


class Hnswlib(Engine):
    package = "hnswlib"

    def _create(self) -> None:
        import hnswlib

        self.index = hnswlib.Index(self.metric, self.dim)

    def build(self, base: Vectors, threads: int) -> None:
        self._create()
        self.index.init_index(len(base), M=DEGREE // 2, ef_construction=BUILD_BEAM)
        self.index.add_items(base, num_threads=threads)

    def save(self, folder: Path) -> None:
        self.index.save_index(str(folder / "index"))

    def open(self, folder: Path, variant: str) -> None:
        self._create()
        self.index.load_index(str(folder / "index"))

    def search(self, queries: Vectors, k: int, effort: float, threads: int) -> NDArray[Any]:
        self.index.set_ef(int(effort))
        ids: NDArray[Any] = self.index.knn_query(queries, k, num_threads=threads)[0]
        return ids
