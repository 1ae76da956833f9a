"""VSAG's HGraph on 8-bit codes with re-ranking. It has no batch call."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.arrays import Vectors
from bench.engines.engine import BUILD_BEAM, DEGREE, Engine


class Vsag(Engine):
    package = "pyvsag"

    def _create(self, threads: int) -> None:
        import pyvsag

        graph = {
            "base_quantization_type": "sq8_uniform",
            "use_reorder": True,
            "precise_quantization_type": "fp32",
            "max_degree": DEGREE,
            "ef_construction": BUILD_BEAM,
            "build_thread_count": threads,
        }
        metric = "ip" if self.metric == "ip" else "l2"
        settings = {"dtype": "float32", "metric_type": metric, "dim": self.dim}
        self.index = pyvsag.Index("hgraph", json.dumps({**settings, "index_param": graph}))

    def build(self, base: Vectors, threads: int) -> None:
        self._create(threads)
        self.index.build(self.scaled(base).ravel(), np.arange(len(base)), len(base), self.dim)

    def save(self, folder: Path) -> None:
        self.index.save(str(folder / "index"))

    def open(self, folder: Path, variant: str) -> None:
        self._create(1)
        self.index.load(str(folder / "index"))

    def search(self, queries: Vectors, k: int, effort: float, threads: int) -> NDArray[Any]:
        settings = json.dumps({"hgraph": {"ef_search": int(effort)}})
        search = self.index.knn_search
        return np.array([search(query, k, settings)[0] for query in self.scaled(queries)])

    @classmethod
    def efforts(cls, k: int, variant: str) -> list[float]:
        return [width for width in super().efforts(k, variant) if width <= 1000]
