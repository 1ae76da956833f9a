"""Turning text into vectors with an ONNX sentence-embedding model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unalike._extras import require
from unalike._text.model import TextModel, find_model

DEFAULT_MODEL = "Xenova/all-MiniLM-L6-v2"

# Texts are sorted by length within a window, which bounds the memory that tokens take.
_WINDOW = 8192
# Small enough for a batch to stay in the cache and for Ctrl-C to be heard soon.
_BATCH_TOKENS = 1024


class Embedder:
    """A model named by its Hugging Face repository or a local folder. Safe from many threads."""

    def __init__(self, model_name: str = DEFAULT_MODEL, *, threads: int | None = None) -> None:
        runtime = require("onnxruntime", "text")
        tokenizers = require("tokenizers", "text")
        self.model_name = model_name
        self._model = find_model(model_name)
        options = runtime.SessionOptions()
        options.log_severity_level = 3
        options.intra_op_num_threads = threads or 0
        # Spinning workers would take the cores from the search that follows.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        try:
            self._tokenizer = _load_tokenizer(tokenizers, self._model)
            self._session = runtime.InferenceSession(
                self._model.weights, options, providers=["CPUExecutionProvider"]
            )
        except Exception as error:  # Both libraries raise direct subclasses of Exception.
            raise ValueError(f"could not load the model {model_name!r}: {error}") from error
        self._inputs = [given.name for given in self._session.get_inputs()]
        self._output = self._session.get_outputs()[0].name
        self.dim: int = self._run(self._tokenize(["."])).shape[1]

    def embed(
        self, texts: Iterable[str], progress: Callable[[str, int, int], object] | None = None
    ) -> NDArray[np.float32]:
        """Return a row for each text, calling `progress("embedding", done, total)` on the way.

        A text is cut at the number of tokens that the model was trained on.
        """
        if isinstance(texts, str):
            raise TypeError("texts must be a list of strings, not one string")
        texts = list(texts)
        for row, text in enumerate(texts):
            if not isinstance(text, str):
                raise TypeError(f"text {row} is {type(text).__name__}, not a string")
        vectors = np.empty((len(texts), self.dim), dtype=np.float32)
        done = 0
        for start in range(0, len(texts), _WINDOW):
            tokens = self._tokenize(texts[start : start + _WINDOW])
            for rows in _batches_of_like_length(tokens):
                vectors[start + np.array(rows)] = self._run([tokens[row] for row in rows])
                done += len(rows)
                if progress is not None:
                    progress("embedding", done, len(texts))
        return vectors

    def _tokenize(self, texts: list[str]) -> list[list[int]]:
        # The tokenizer refuses lone surrogates, which JSON and command lines can carry.
        texts = [text.strip().encode("utf-8", "replace").decode() for text in texts]
        if self._model.lower_case:
            texts = [text.lower() for text in texts]
        return [encoding.ids for encoding in self._tokenizer.encode_batch(texts)]

    def _run(self, tokens: list[list[int]]) -> NDArray[np.float32]:
        lengths = np.array([len(row) for row in tokens])
        mask = np.arange(max(1, lengths.max())) < lengths[:, None]
        ids = np.zeros(mask.shape, dtype=np.int64)
        ids[mask] = np.concatenate(tokens)
        known = {
            "input_ids": ids,
            "attention_mask": mask.astype(np.int64),
            "token_type_ids": np.zeros_like(ids),
            "position_ids": np.indices(ids.shape, dtype=np.int64)[1],
        }
        feed = {name: known[name] for name in self._inputs if name in known}
        output = self._session.run([self._output], feed)[0].astype(np.float32, copy=False)
        vectors = output if output.ndim == 2 else _pool(output, mask, self._model.pooling)
        if self._model.normalize:
            vectors = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)
        return np.asarray(vectors, dtype=np.float32)


def _load_tokenizer(tokenizers: Any, model: TextModel) -> Any:
    tokenizer = tokenizers.Tokenizer.from_file(model.tokenizer)
    if not hasattr(tokenizer, "compile"):  # Before tokenizers 1.0, which needs Python 3.11.
        tokenizer.no_padding()
        tokenizer.enable_truncation(model.max_tokens)
        return tokenizer
    tokenizer.padding = None
    tokenizer.truncation = tokenizers.Truncation(model.max_tokens)
    return tokenizer.compile()


def _batches_of_like_length(tokens: list[list[int]]) -> Iterator[list[int]]:
    order = sorted(range(len(tokens)), key=lambda row: -len(tokens[row]))
    start = 0
    while start < len(order):
        size = max(1, _BATCH_TOKENS // max(1, len(tokens[order[start]])))
        yield order[start : start + size]
        start += size


def _pool(states: NDArray[np.float32], mask: NDArray[np.bool_], mode: str) -> Any:
    lengths = np.maximum(mask.sum(axis=1), 1)
    if mode == "cls":
        return states[:, 0]
    if mode == "lasttoken":
        return states[np.arange(len(states)), lengths - 1]
    if mode == "max":
        return states.max(axis=1, where=mask[:, :, None], initial=-1e9)
    return states.sum(axis=1, where=mask[:, :, None]) / lengths[:, None]
