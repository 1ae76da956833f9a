"""Index a file of vectors, a table, a text file or a folder of documents.

unalike build vectors.npy -o x.unalike --metric l2
unalike build shop.csv --text title --id sku -o shop.unalike
unalike build notes.txt
unalike build manuals/
"""

from __future__ import annotations

import argparse
import functools
import os
import time
from pathlib import Path
from typing import Any, get_args

import numpy as np

from unalike import Collection, Index
from unalike._cli import inputs, values
from unalike._cli.embedding import load_text_model
from unalike._cli.names import with_attribute_names
from unalike._cli.terminal import counted, duration, progress_bar, size, tell
from unalike._readers import Items
from unalike._readers.items import listing
from unalike._values.graphs import Graph
from unalike._values.types import Metric


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    parser.add_argument(
        "-o", "--output", metavar="INDEX", type=Path, help="default: FILE's name with .unalike"
    )
    parser.add_argument(
        "--collection", action="store_true", help="write a collection, which a server can change"
    )
    parser.add_argument("--metric", choices=get_args(Metric), help="default: cosine")
    parser.add_argument(
        "--graph",
        metavar="KIND[:OPTIONS]",
        type=values.one_of(Graph),
        help=f"{', '.join(values.kinds(Graph))}; for instance vamana:degree=48,groups=seller",
    )
    parser.add_argument("--threads", metavar="N", type=values.thread_count, help="default: all")
    parser.add_argument("--seed", metavar="N", type=values.count, default=0)


def run(args: argparse.Namespace) -> None:
    started = time.perf_counter()
    output = _output_path(args)
    load_model = functools.cache(lambda: load_text_model(args.model, args.threads))
    items = inputs.read(args, load_model)
    settings = _settings(args, items)
    metadata = inputs.text_metadata(items)
    if items.vectors is None or args.model:
        _check_settings(items, settings)
        metadata |= load_model().metadata
    vectors = inputs.vectors(items, load_model)
    if args.model and vectors.shape[1] != load_model().dim:
        raise items.source.error(
            f"the vectors have {vectors.shape[1]} dimensions, "
            f"but {args.model} makes {load_model().dim}"
        )
    with progress_bar() as progress:
        try:
            index = Index.build(
                vectors,
                ids=items.ids,
                attributes=items.attributes,
                metadata=metadata,
                progress=progress,
                **settings,
            )
        except ValueError as error:
            raise inputs.in_terms_of_the_file(error, items) from None
        if args.collection:
            Collection.from_index(index, output).close()
        else:
            index.save(output, progress=progress)
    written = sum(
        file.stat().st_size for file in (output.iterdir() if args.collection else [output])
    )
    tell(
        f"Wrote {output}: {counted(len(index), 'item')}, {counted(index.dim, 'dimension')}, "
        f"{index.metric}, {size(written)}, in "
        f"{duration(time.perf_counter() - started)}"
    )
    if kinds := index.info().attributes:
        tell(f"Attributes: {listing(f'{name} ({kind})' for name, kind in kinds.items())}")
    if items.root:
        tell("Search with --per-group file for one passage from each file")


def _settings(args: argparse.Namespace, items: Items) -> dict[str, Any]:
    if args.metric and items.metric not in (None, args.metric):
        tell(f"note: --metric {args.metric} overrides the file's own metric, {items.metric}")
    return {
        "metric": args.metric or items.metric or "cosine",
        "graph": args.graph and with_attribute_names(args.graph, items.attributes),
        "threads": args.threads,
        "seed": args.seed,
    }


def _check_settings(items: Items, settings: dict[str, Any]) -> None:
    """Let the engine judge the settings on one item, before a model has cost any time."""
    if len(items) > (most := getattr(settings["graph"], "max_items", len(items))):
        raise items.source.error(
            f"there are {len(items):,} items, but the graph's max_items is {most:,}; "
            "raise it, or choose another --graph"
        )
    first_values = {
        name: [next(value for value in column if value is not None)]
        for name, column in items.attributes.items()
    }
    Index.build(np.ones((1, 1)), attributes=first_values, **settings)


def _output_path(args: argparse.Namespace) -> Path:
    """Find out now, and not after an hour of embedding, that the index cannot be written."""
    if args.output is None and args.input == "-":
        raise ValueError("name the index to write with -o")
    path = Path(os.path.abspath(args.input))
    stem = path.name if path.is_dir() else Path(path.name.removesuffix(".gz")).stem
    output: Path = args.output or Path(f"{stem}.unalike")
    if args.collection and output.exists() and (output.is_file() or any(output.iterdir())):
        raise ValueError(f"{output} exists; a collection needs a new or empty folder")
    if output.is_dir() and not args.collection:
        raise ValueError(f"{output} is a folder; -o takes the name of a file, unless --collection")
    if not output.parent.is_dir():
        raise ValueError(f"cannot write {output}: there is no folder {output.parent}")
    if not os.access(output.parent, os.W_OK):
        raise ValueError(f"cannot write {output}: the folder is read-only")
    for given in (args.input, *(args.attributes or ())):
        if output.exists() and Path(given).exists() and output.samefile(given):
            raise ValueError(f"{output} is the input; choose another name with -o")
    return output
