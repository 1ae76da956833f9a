"""Embedding text while the user watches."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping

from unalike._cli.terminal import progress_bar, tell
from unalike._readers import Items
from unalike._text.model import DEFAULT_MODEL, TextModel, recorded_model
from unalike._values.types import FloatArray


def load_text_model(
    name: str | None, threads: int | None = None, metadata: Mapping[str, str] | None = None
) -> TextModel:
    """Load the model that is named, else the one in an index's `metadata`, else the default.

    The first use of a model downloads it, which takes long enough to need a sign of life.
    """
    metadata = metadata or {}
    if name is None and "model" not in metadata:
        name = DEFAULT_MODEL
    with progress_bar() as progress, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        if progress:
            progress(f"loading {name or metadata['model']}", 0, 0)
        model = recorded_model(metadata, threads, name)
    for warning in caught:
        note(str(warning.message))
    if metadata.get("model_revision", model.revision) != model.revision:
        note(
            f"the index was made with {metadata['model']} ({metadata['model_revision']}), not "
            f"{model.name} ({model.revision}); answers are right only if the two embed alike"
        )
    return model


def embed_items(model: TextModel, items: Items, *, queries: bool = False) -> FloatArray:
    """Embed a file's texts, and tell of those that the model did not see whole."""
    embed = model.embed_queries if queries else model.embed
    messages: list[str] = []
    with progress_bar(wanted=len(items) > 1) as progress:
        vectors = embed(items.texts, progress, warn=messages.append)

    for message in messages:
        note(re.sub(r"\brow (\d+)", lambda row: items.place(int(row[1])), message))
    return vectors


def note(message: str) -> None:
    tell(f"note: {message}")
