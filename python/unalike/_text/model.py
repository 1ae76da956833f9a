"""Turning text into vectors with an ONNX sentence-embedding model."""

from __future__ import annotations

import dataclasses
import inspect
import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from unalike._extras import require
from unalike._text.files import ModelFiles, find_files
from unalike._text.network import Network, batches_of_like_length
from unalike._text.settings import (
    POOLINGS,
    Settings,
    expects_prefixes,
    read_settings,
    unrecorded_settings,
)
from unalike._text.tokens import Tokenizer, Unread
from unalike._values.types import FilePath, FloatArray, Progress

DEFAULT_MODEL = "Xenova/all-MiniLM-L6-v2"

Warn: TypeAlias = Callable[[str], object]

# Texts are sorted by length within a window, which bounds the memory that tokens take.
_WINDOW = 8192


class TextModel:
    """A model that embeds text on this machine. It is safe from many threads."""

    def __init__(
        self,
        name: FilePath = DEFAULT_MODEL,
        *,
        revision: str | None = None,
        query_prefix: str | None = None,
        passage_prefix: str | None = None,
        threads: int | None = None,
    ) -> None:
        """Load an ONNX model from a folder or from Hugging Face, where it is fetched only once.

        `revision` is a commit, branch or tag. The prefixes default to those that the model was
        trained with, if they are known. `threads` defaults to every core.
        """
        files = _find(name, revision)
        settings = read_settings(files.name, files.folder, _warn_caller)
        prefixes: dict[str, Any] = {"query_prefix": query_prefix, "passage_prefix": passage_prefix}
        given = {key: value for key, value in prefixes.items() if value is not None}
        self._load(files, dataclasses.replace(settings, **given), threads)

    @property
    def name(self) -> str:
        """The name on Hugging Face, or the full path of the folder."""
        return self._files.name

    @property
    def revision(self) -> str:
        """The commit on Hugging Face, or a digest of the folder's weights and tokenizer."""
        return self._files.revision

    @property
    def dim(self) -> int:
        return self._dim

    @property
    def max_tokens(self) -> int:
        """The most tokens of a text that the model reads."""
        return self._settings.max_tokens

    @property
    def metadata(self) -> dict[str, str]:
        """The `metadata=` with which a new index embeds text just as this model does."""
        return {
            "model": self.name,
            "model_revision": self.revision,
            "model_settings": json.dumps(dataclasses.asdict(self._settings)),
        }

    def embed(
        self, texts: Iterable[str], progress: Progress | None = None, *, warn: Warn | None = None
    ) -> FloatArray:
        """Return a row for each passage, calling `progress("embedding", done, total)` on the way.

        A UserWarning counts the texts that were cut at `max_tokens`, and another those that were
        mostly unknown to the model. If `warn` is given, it gets their messages instead.
        """
        return self._embed(texts, "text", self._settings.passage_prefix, progress, warn)

    def embed_queries(
        self, texts: Iterable[str], progress: Progress | None = None, *, warn: Warn | None = None
    ) -> FloatArray:
        """Like `embed`, for queries, which some models mark with a prefix of their own."""
        return self._embed(texts, "query", self._settings.query_prefix, progress, warn)

    def count_tokens(self, texts: Iterable[str]) -> list[int]:
        """Count all that each passage takes. It is read whole if that is at most `max_tokens`."""
        return self._tokenizer.count(as_texts(texts), self._settings.passage_prefix)

    def __repr__(self) -> str:
        return f"<TextModel {self.name!r}, dim={self.dim}, max_tokens={self.max_tokens}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return recorded_model, (self.metadata, self._threads)

    def _load(self, files: ModelFiles, settings: Settings, threads: int | None) -> None:
        self._files, self._settings, self._threads = files, settings, threads
        try:
            self._tokenizer = Tokenizer(files.folder / "tokenizer.json", settings)
            self._network = Network(files.weights, settings, threads)
            self._dim: int = self._network.run(self._tokenizer.tokenize(["."], "", Unread())).size
        except Exception as error:  # Both libraries raise direct subclasses of Exception.
            raise ValueError(f"could not load the model {files.name!r}: {error}") from error

    def _embed(
        self,
        given: Iterable[str],
        noun: str,
        prefix: str,
        progress: Progress | None,
        warn: Warn | None,
    ) -> FloatArray:
        texts = as_texts(given)
        vectors = np.empty((len(texts), self.dim), dtype=np.float32)
        unread = Unread()
        done = 0
        for start in range(0, len(texts), _WINDOW):
            tokens = self._tokenizer.tokenize(texts[start : start + _WINDOW], prefix, unread, start)
            for rows in batches_of_like_length(tokens):
                vectors[start + np.array(rows)] = self._network.run([tokens[row] for row in rows])
                done += len(rows)
                if progress is not None:
                    progress("embedding", done, len(texts))
        for message in unread.messages(len(texts), noun, self.max_tokens):
            (warn or _warn_caller)(message)
        return vectors


def recorded_model(
    metadata: Mapping[str, str], threads: int | None = None, instead: FilePath | None = None
) -> TextModel:
    """Load the model that an index's metadata names, to embed as it did when the index was made.

    `instead` names other files to use, such as a folder that has moved.
    """
    instead = None if instead is None else os.fspath(instead)
    if instead is not None and "model" not in metadata:
        return TextModel(instead, threads=threads)
    moved = instead not in (None, metadata["model"])
    # Naming the index's own folder accepts that it has changed.
    pinned = instead is None or not (moved or os.path.isdir(instead))
    revision = metadata.get("model_revision") if pinned else None
    try:
        files = _find(instead or metadata["model"], revision)
    except (OSError, ValueError) as error:
        if instead is not None:
            raise
        kind = OSError if isinstance(error, OSError) else ValueError
        raise kind(f"{error}; name a copy of it with --model or index.model") from error
    if "model_settings" not in metadata:
        settings = unrecorded_settings(files.name, files.folder, files.from_hub)
        if expects_prefixes(files.name, files.folder):
            _warn_caller(
                f"the model {files.name!r} expects prefixes, but the index records none, so none "
                "are added; an index that is built again from its texts will answer better"
            )
    elif moved and files.revision != metadata.get("model_revision"):
        recorded = _parsed(metadata["model_settings"])
        settings = read_settings(files.name, files.folder, _warn_caller)
        if not (settings.query_prefix or settings.passage_prefix):
            settings = dataclasses.replace(
                settings, query_prefix=recorded.query_prefix, passage_prefix=recorded.passage_prefix
            )
    else:
        settings = _parsed(metadata["model_settings"])
    model = TextModel.__new__(TextModel)
    model._load(files, settings, threads)
    return model


def check_dim(model: TextModel, dim: int) -> TextModel:
    if model.dim != dim:
        raise ValueError(f"{model.name} makes {model.dim} dimensions, but the index has {dim}")
    return model


def as_texts(texts: Iterable[str]) -> list[str]:
    if isinstance(texts, str):
        raise TypeError("texts must be a list of strings, not one string")
    if isinstance(texts, Mapping) or hasattr(texts, "columns"):
        raise TypeError("texts must be a list of strings or one column, not a whole table")
    texts = list(texts.to_pylist() if hasattr(texts, "to_pylist") else texts)
    for row, text in enumerate(texts):
        if not isinstance(text, str):
            raise TypeError(f"text {row} is {type(text).__name__}, not a string")
    return texts


def _find(name: FilePath, revision: str | None) -> ModelFiles:
    for module in ("onnxruntime", "tokenizers"):  # A missing one is told before any download.
        require(module, "text")
    return find_files(os.fspath(name), revision)


def _parsed(record: str) -> Settings:
    try:
        settings = Settings(**json.loads(record))
        if settings.pooling in POOLINGS.values():
            return settings
    except (TypeError, ValueError):
        pass
    raise ValueError(f"this version of unalike cannot follow the index's model_settings: {record}")


def _warn_caller(message: str) -> None:
    """Point the warning at the first line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("unalike."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
