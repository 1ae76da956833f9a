"""Turning what the user asks into vectors."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unalike._cli import input_flags
from unalike._cli.embedding import embed_items, load_text_model, note
from unalike._engine.base_index import BaseIndex
from unalike._readers.vector_cells import as_vector, is_vector
from unalike._text.model import TextModel, check_dim
from unalike._values.types import FloatArray


@dataclass
class Queries:
    vectors: FloatArray
    texts: Sequence[str] | None = None


def add_query_file_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--queries", metavar="FILE", help="texts or vectors; - for standard input")
    parser.add_argument("--model", metavar="NAME", help="default: the one that built the index")
    input_flags.add_layout_flags(parser, "reading --queries")


def from_file(args: argparse.Namespace, index: BaseIndex) -> Queries:
    items = input_flags.read(args.queries, input_flags.read_options(args, "queries"))
    if items.vectors is None:
        return Queries(embed_items(_model(index, args.model), items, queries=True), items.texts)
    if items.vectors.shape[1] != index.dim:
        raise items.source.error(
            f"the queries have {items.vectors.shape[1]} dimensions, but the index has {index.dim}"
        )
    if index.metric == "cosine" and not (has_direction := items.vectors.any(axis=1)).all():
        position = items.positions[int(has_direction.argmin())]
        raise items.source.error("a vector of zeros has no cosine with anything", position)
    return Queries(items.vectors)


def from_argument(text: str, index: BaseIndex, model: str | None) -> Queries:
    """Read numbers as a vector, unless they could as well be text for the index's model."""
    if not text.strip():
        raise ValueError("the query is empty")
    vector = as_vector(text.strip())
    takes_text = model or "model" in index.metadata
    if vector is not None and (not takes_text or (is_vector(text) and len(vector) == index.dim)):
        with np.errstate(over="ignore"):
            return Queries(vector.astype(np.float32)[None])
    return Queries(_model(index, model).embed_queries([text], warn=note), [text])


def _model(index: BaseIndex, name: str | None) -> TextModel:
    if name is None and "model" not in index.metadata:
        raise ValueError(
            "this index was built from vectors, so it cannot be asked in words; give a vector, "
            "--like ID, a file of vectors with --queries, or the --model that made them"
        )
    return check_dim(load_text_model(name, metadata=index.metadata), index.dim)
