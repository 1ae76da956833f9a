"""Debian's package descriptions, grouped by source package and by section."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich.progress import track

from bench.arrays import Metric, unit
from bench.datasets import debian
from bench.datasets.dataset import Source, hold_out

LIMITS = (0.9, 0.8, 0.7)
MODEL = "Xenova/all-MiniLM-L6-v2"


def catalogue(size: int | None = None) -> dict[str, NDArray[Any]]:
    """Columns for the first `size` packages by name, which keeps families together."""
    records = {}
    for paragraph in debian.run("apt-cache", "dumpavail").split("\n\n"):
        fields = dict(line.split(": ", 1) for line in paragraph.splitlines() if ": " in line)
        if "Package" in fields and "Description" in fields:
            name = fields["Package"]
            source = fields.get("Source", name).split()[0]
            records[name] = (f"{name}: {fields['Description']}", source, fields.get("Section", ""))
    if len(records) < 10_000:
        raise SystemExit(f"apt knows only {len(records)} packages; run apt-get update first.")
    texts, sources, sections = zip(*(records[name] for name in sorted(records)[:size]), strict=True)
    return {
        "text": np.array(texts),
        "group": np.unique(sources, return_inverse=True)[1],
        "section": np.unique(sections, return_inverse=True)[1],
    }


def embedded(queries: int, size: int | None = None) -> Source:
    from unalike._text.model import TextModel

    columns = catalogue(size)
    embedder = TextModel(MODEL)
    texts = columns["text"].tolist()
    block = 2048
    starts = track(range(0, len(texts), block), "Embedding")
    vectors = np.concatenate([embedder.embed(texts[at : at + block]) for at in starts])
    return hold_out("cosine", vectors, queries, LIMITS, columns)


def latent(queries: int, metric: Metric, dim: int) -> Source:
    """Latent semantic analysis. Under ip the norms stay uneven. Under cosine the vectors form tight
    clumps, one for each frequent word, which a graph easily fails to connect."""
    from sklearn.decomposition import TruncatedSVD
    from sklearn.feature_extraction.text import TfidfVectorizer

    columns = catalogue()
    weights = TfidfVectorizer(min_df=2, sublinear_tf=True).fit_transform(columns["text"])
    vectors = TruncatedSVD(dim, random_state=1).fit_transform(weights).astype(np.float32)
    known = weights.getnnz(axis=1) > 0
    columns = {name: column[known] for name, column in columns.items()}
    vectors = unit(vectors[known]) if metric == "cosine" else vectors[known]
    return hold_out(metric, vectors, queries, (), columns)
