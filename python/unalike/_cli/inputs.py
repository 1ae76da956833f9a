"""From the input that a command names to items with ids, attributes, and vectors or texts."""

from __future__ import annotations

import argparse
import dataclasses
import functools
import json
import re
from collections.abc import Callable

import numpy as np

from unalike import Flat, Index
from unalike._cli import input_flags, passages, values
from unalike._cli.embedding import embed_items
from unalike._cli.terminal import counted
from unalike._engine.base_index import BaseIndex
from unalike._readers import Items, ReadOptions
from unalike._text.model import DEFAULT_MODEL, TextModel
from unalike._values.types import FloatArray

# Loading a model takes time, so it is put off until the input has proved sound.
LoadModel = Callable[[], TextModel]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", metavar="FILE", help="the items, a folder of documents, or - for standard input"
    )
    parser.add_argument(
        "--model",
        metavar="NAME",
        help=f"an ONNX model on Hugging Face or in a folder (default: {DEFAULT_MODEL})",
    )
    passages.add_arguments(parser)
    input_flags.add_column_flags(parser)
    input_flags.add_layout_flags(parser, "reading the file", takes_documents=True)


def read(args: argparse.Namespace, load_model: LoadModel, index: BaseIndex | None = None) -> Items:
    """Read the input, tell what was assumed, and refuse what no index could hold.

    Items that are to join `index` are read with its kinds of ids and attributes.
    """
    options = input_flags.read_options(args, "items")
    metadata = {} if index is None else index.metadata
    if passages.are_wanted(args, options, metadata):
        items = passages.read(args, options, load_model, metadata)
    elif args.attributes:
        items = _with_tables(args.input, args.attributes, _suited(options, index))
    else:
        items = input_flags.read(args.input, _suited(options, index, embeds="model" in metadata))
    if items.vectors is None or args.model:
        _check_limits(items)
    return items


def vectors(items: Items, load_model: LoadModel) -> FloatArray:
    """Return the file's own vectors, or else embed its texts."""
    if items.vectors is not None:
        return items.vectors
    return embed_items(load_model(), items)


def text_metadata(items: Items) -> dict[str, str]:
    """Record the attribute to show for an item, all that make its text, and their folder."""
    names = items.text_columns
    shown = {"text": names[0]} if names else {}
    if items.root:
        shown[passages.ROOT] = values.words(str(items.root))
    return shown | ({"text_columns": json.dumps(names)} if len(names) > 1 else {})


def in_terms_of_the_file(error: ValueError, items: Items) -> ValueError:
    """The engine counts rows from 0, where a person looks for a line."""

    def place(found: re.Match[str]) -> str:
        row = int(found[1])
        return items.place(row) if row < len(items) else found[0]

    message = re.sub("^vector row", "the vector in row", str(error))
    return items.source.error(re.sub(r"\brow (\d+)", place, message))


def _suited(options: ReadOptions, index: BaseIndex | None, *, embeds: bool = False) -> ReadOptions:
    if index is None:
        return options
    info = index.info()
    usual_text = _text_columns(info.metadata) if embeds else ()
    return dataclasses.replace(
        options, kinds=info.attributes, string_ids=info.string_ids, usual_text=usual_text
    )


def _text_columns(metadata: dict[str, str]) -> list[str]:
    if "text_columns" in metadata:
        return list(json.loads(metadata["text_columns"]))
    return [metadata["text"]] if "text" in metadata else []


def options_with_tables(options: ReadOptions) -> tuple[ReadOptions, ReadOptions]:
    """Part the options into those of a file of vectors and those of its tables of attributes."""
    layout = {name: getattr(options, name) for name in ("format", "key", "vector", "expand_to")}
    return (
        ReadOptions(**layout, no_id=options.id is not None, content_only=options.content_only),
        dataclasses.replace(options, format=None, key=None, vector=(), role="attributes"),
    )


def read_table(items: Items, read: Callable[[], Items]) -> Items:
    """Read a table that must have a row for each of the items' vectors."""
    if items.vectors is None:
        raise items.source.error("--attributes goes with a file of vectors, but this holds text")
    if len(table := read()) != len(items):
        raise table.source.error(
            f"expected a row for each of {counted(len(items), 'vector')}, but found {len(table):,}"
        )
    return table


def _with_tables(path: str, tables: list[str], options: ReadOptions) -> Items:
    """Read a file of vectors, and join other files' columns to it row by row."""
    of_vectors, of_tables = options_with_tables(options)
    items = input_flags.read(path, of_vectors)
    for name in tables:
        table = read_table(items, functools.partial(input_flags.read, name, of_tables))
        # The first table may rename the vectors, but the same ids must mean the same items.
        renames = name == tables[0] and set(table.ids or ()) != set(items.ids or ())
        if table.ids and items.ids not in (None, table.ids) and not renames:
            earlier = path if name == tables[0] else tables[0]
            raise table.source.error(f"the ids are not those of {earlier} in the same order")
        items.ids = table.ids or items.ids
        items.attributes |= table.attributes
        items.text_columns = table.text_columns or items.text_columns
    return items


def _check_limits(items: Items) -> None:
    """Let the engine judge the ids and attributes, in an index that costs nothing to build."""
    stand_ins = np.ones((len(items), 1), np.float32)
    try:
        Index.build(stand_ins, ids=items.ids, attributes=items.attributes, graph=Flat())
    except ValueError as error:
        raise in_terms_of_the_file(error, items) from None
