"""Faiss's HNSW, on full vectors and on 8-bit codes with and without re-ranking."""

from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from bench.arrays import Vectors
from bench.engines.engine import BUILD_BEAM, DEGREE, Engine


class Faiss(Engine):
    package = "faiss-cpu"
    variants = ("flat", "8-bit", "8-bit, re-ranked")
    graph: Any

    def _metric(self) -> int:
        import faiss

        return int(faiss.METRIC_L2 if self.metric == "l2" else faiss.METRIC_INNER_PRODUCT)

    def build(self, base: Vectors, threads: int) -> None:
        import faiss

        faiss.omp_set_num_threads(threads)
        self.index = faiss.IndexHNSWFlat(self.dim, DEGREE // 2, self._metric())
        self.index.hnsw.efConstruction = BUILD_BEAM
        self.index.add(self.scaled(base))

    def save(self, folder: Path) -> None:
        import faiss

        faiss.write_index(self.index, str(folder / "index"))

    def open(self, folder: Path, variant: str) -> None:
        import faiss

        self.index = faiss.read_index(str(folder / "index"))
        self.graph = self.index
        if variant == "flat":
            return
        # The codes take the place of the vectors under the graph built at full precision.
        self.vectors = self.graph.storage
        self.codes = faiss.IndexScalarQuantizer(
            self.dim, faiss.ScalarQuantizer.QT_8bit, self._metric()
        )
        base = self.scaled(self.data.base)
        self.codes.train(base)
        self.codes.add(base)
        self.graph.own_fields = False
        self.graph.storage = self.codes
        if variant == "8-bit, re-ranked":
            self.index = faiss.IndexRefine(self.graph, self.vectors)

    def search(self, queries: Vectors, k: int, effort: float, threads: int) -> NDArray[Any]:
        import faiss

        faiss.omp_set_num_threads(threads)
        self.graph.hnsw.efSearch = int(effort)
        if self.index is not self.graph:
            self.index.k_factor = min(1.5, max(1, effort / k))
        ids: NDArray[Any] = self.index.search(self.scaled(queries), k)[1]
        return ids

    @classmethod
    def efforts(cls, k: int, variant: str) -> list[float]:
        """Faiss honours a beam narrower than k, which is often enough for a large k."""
        narrower = {round(k / 1.2**step) for step in range(1, 10)} - {0}
        return sorted({*narrower, *super().efforts(k, variant)})
