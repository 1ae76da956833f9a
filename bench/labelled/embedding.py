"""Embeds a labelled set with sentence-transformers, once for each model."""

import hashlib
import json
from pathlib import Path

import numpy as np

from bench import cache
from bench.arrays import Vectors

MODELS = ("sentence-transformers/all-MiniLM-L6-v2", "intfloat/e5-small-v2")


def cache_folder(model: str, texts: list[str]) -> Path:
    digest = hashlib.sha256(json.dumps([model, texts]).encode()).hexdigest()
    return cache.folder("embeddings") / digest[:24]


def embed(model: str, texts: list[str], role: str) -> Vectors:
    """Unit vectors. `role` is "query" or "passage", which the E5 models need to be told."""
    if "e5" in Path(model).name.lower().split("-"):
        texts = [f"{role}: {text}" for text in texts]
    folder = cache_folder(model, texts)
    if not folder.exists():
        try:
            from sentence_transformers import SentenceTransformer
        except ImportError:
            raise SystemExit("Embedding needs: pip install --group bench-labelled") from None
        cache.log(f"embedding {len(texts):,} texts with {model}")
        vectors = SentenceTransformer(model).encode(texts, normalize_embeddings=True)
        with cache.staged(folder) as stage:
            np.save(stage / "vectors.npy", vectors)
    return np.asarray(np.load(folder / "vectors.npy"), np.float32)
