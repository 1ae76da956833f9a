"""From tokens to vectors, through an ONNX graph."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unalike._core import limits
from unalike._extras import require
from unalike._text.settings import Settings
from unalike._values.types import FloatArray

# Small enough for a batch to stay in the cache and for Ctrl-C to be heard soon.
_BATCH_TOKENS = 1024


class Network:
    def __init__(self, weights: Path, settings: Settings, threads: int | None) -> None:
        if not 0 <= (threads or 0) <= limits["threads"]:  # The runtime would start them all.
            raise ValueError(f"threads must be from 0 to {limits['threads']}, but it is {threads}")
        runtime = require("onnxruntime", "text")
        options = runtime.SessionOptions()
        options.log_severity_level = 3
        options.intra_op_num_threads = threads or 0
        # Spinning workers would take the cores from the search that follows.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        self._session = runtime.InferenceSession(
            str(weights), options, providers=["CPUExecutionProvider"]
        )
        self._settings = settings
        self._inputs = [given.name for given in self._session.get_inputs()]
        self._output = self._session.get_outputs()[0].name

    def run(self, tokens: list[list[int]]) -> FloatArray:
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
        vectors = output if output.ndim == 2 else pool(output, mask, self._settings.pooling)
        if self._settings.normalize:
            vectors = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)
        return np.asarray(vectors, dtype=np.float32)


def batches_of_like_length(tokens: list[list[int]]) -> Iterator[list[int]]:
    order = sorted(range(len(tokens)), key=lambda row: -len(tokens[row]))
    start = 0
    while start < len(order):
        size = max(1, _BATCH_TOKENS // max(1, len(tokens[order[start]])))
        yield order[start : start + size]
        start += size


def pool(states: FloatArray, mask: NDArray[np.bool_], mode: str) -> Any:
    lengths = np.maximum(mask.sum(axis=1), 1)
    if mode == "cls":
        return states[:, 0]
    if mode == "lasttoken":
        return states[np.arange(len(states)), lengths - 1]
    if mode == "max":
        return states.max(axis=1, where=mask[:, :, None], initial=-1e9)
    return states.sum(axis=1, where=mask[:, :, None]) / lengths[:, None]
