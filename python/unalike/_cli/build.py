"""Index a file of vectors, a table or a text file.

unalike build vectors.npy -o x.unalike --metric l2
unalike build shop.csv --text title --id sku -o shop.unalike
unalike build notes.txt
"""

from __future__ import annotations

import argparse
import dataclasses
import os
import re
import time
from pathlib import Path
from typing import Any, get_args

from unalike import Index
from unalike._cli import input_flags, values
from unalike._cli.embedding import load_embedder
from unalike._cli.names import with_attribute_names
from unalike._cli.terminal import counted, duration, progress_bar, size, tell
from unalike._readers import Items, ReadOptions
from unalike._readers.items import listing
from unalike._text.embedder import DEFAULT_MODEL, Embedder
from unalike._values.graphs import Graph
from unalike._values.types import Metric


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="FILE", help="the items, or - for standard input")
    parser.add_argument(
        "-o", "--output", metavar="INDEX", type=Path, help="default: FILE's name with .unalike"
    )
    parser.add_argument("--metric", choices=get_args(Metric), help="default: cosine")
    parser.add_argument(
        "--model",
        metavar="NAME",
        help=f"an ONNX model on Hugging Face or in a folder (default: {DEFAULT_MODEL})",
    )
    parser.add_argument(
        "--graph",
        metavar="KIND[:OPTIONS]",
        type=values.one_of(Graph),
        help=f"{', '.join(values.kinds(Graph))}; for instance vamana:degree=48,groups=seller",
    )
    parser.add_argument("--threads", metavar="N", type=values.positive_count, help="default: all")
    parser.add_argument("--seed", metavar="N", type=values.count, default=0)
    input_flags.add_column_flags(parser)
    input_flags.add_layout_flags(parser, "reading the file")


def run(args: argparse.Namespace) -> None:
    started = time.perf_counter()
    output = _output_path(args)
    items = _read(args)
    graph = args.graph and with_attribute_names(args.graph, items.attributes)
    metadata = {"text": items.text_column} if items.text_column in items.attributes else {}
    vectors = items.vectors
    if vectors is None or args.model:
        embedder = load_embedder(args.model or DEFAULT_MODEL, args.threads)
        vectors = _vectors(items, embedder)
        folder = Path(embedder.model_name).expanduser()
        metadata["model"] = str(folder.resolve()) if folder.is_dir() else embedder.model_name
    with progress_bar() as progress:
        try:
            index = Index.build(
                vectors,
                args.metric or items.metric or "cosine",
                ids=items.ids,
                attributes=items.attributes,
                graph=graph,
                threads=args.threads,
                seed=args.seed,
                metadata={name: str(value) for name, value in metadata.items()},
                progress=progress,
            )
        except ValueError as error:
            raise _in_terms_of_the_file(error, items) from None
        index.save(output, progress=progress)
    tell(
        f"Wrote {output}: {counted(len(index), 'item')}, {counted(index.dim, 'dimension')}, "
        f"{index.metric}, {size(output.stat().st_size)}, in "
        f"{duration(time.perf_counter() - started)}"
    )
    if kinds := index.info().attributes:
        tell(f"Attributes: {listing(f'{name} ({kind})' for name, kind in kinds.items())}")


def _output_path(args: argparse.Namespace) -> Path:
    """Find out now, and not after an hour of embedding, that the index cannot be written."""
    if args.output is None and args.input == "-":
        raise ValueError("name the index to write with -o")
    stem = Path(Path(args.input).name.removesuffix(".gz")).stem
    output: Path = args.output or Path(f"{stem}.unalike")
    if output.is_dir():
        raise ValueError(f"{output} is a folder; -o takes the name of a file")
    if not output.parent.is_dir():
        raise ValueError(f"cannot write {output}: there is no folder {output.parent}")
    if not os.access(output.parent, os.W_OK):
        raise ValueError(f"cannot write {output}: the folder is read-only")
    for given in filter(None, (args.input, args.attributes)):
        if output.exists() and Path(given).exists() and output.samefile(given):
            raise ValueError(f"{output} is the input; choose another name with -o")
    return output


def _read(args: argparse.Namespace) -> Items:
    options = input_flags.read_options(args, "items")
    if args.attributes is None:
        return input_flags.read(args.input, options)
    items = input_flags.read(
        args.input, ReadOptions(format=options.format, key=options.key, vector=options.vector)
    )
    if items.vectors is None:
        raise items.source.error("--attributes goes with a file of vectors, but this holds text")
    table = input_flags.read(
        args.attributes,
        dataclasses.replace(options, format=None, key=None, vector=(), role="attributes"),
    )
    if len(table) != len(items):
        raise table.source.error(
            f"expected a row for each of {counted(len(items), 'vector')}, but found {len(table):,}"
        )
    items.ids = table.ids or items.ids
    items.attributes |= table.attributes
    items.text_column = table.text_column or items.text_column
    return items


def _vectors(items: Items, embedder: Embedder) -> Any:
    if items.vectors is None:
        with progress_bar() as progress:
            return embedder.embed(items.attributes[str(items.text_column)], progress)
    if items.vectors.shape[1] != embedder.dim:
        raise items.source.error(
            f"the vectors have {items.vectors.shape[1]} dimensions, "
            f"but {embedder.model_name} makes {embedder.dim}"
        )
    return items.vectors


def _in_terms_of_the_file(error: ValueError, items: Items) -> ValueError:
    """The engine counts rows from 0, where a person looks for a line."""

    def place(found: re.Match[str]) -> str:
        row = int(found[1])
        return f"{items.source.unit} {items.positions[row]}" if row < len(items) else found[0]

    message = re.sub("^vector row", "the vector in row", str(error))
    return items.source.error(re.sub(r"\brow (\d+)", place, message))
