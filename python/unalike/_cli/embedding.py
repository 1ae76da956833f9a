"""Embedding text while the user watches."""

from __future__ import annotations

from unalike._cli.terminal import progress_bar
from unalike._text.embedder import Embedder


def load_embedder(name: str, threads: int | None = None) -> Embedder:
    """The first use of a model downloads it, which takes long enough to need a sign of life."""
    with progress_bar() as progress:
        if progress:
            progress(f"loading {name}", 0, 0)
        return Embedder(name, threads=threads)
