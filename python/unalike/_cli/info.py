"""Describe an index file, a collection or a folder of shards."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import unalike
from unalike._cli import values
from unalike._cli.terminal import size, visible
from unalike._opening import open_for_reading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("index", metavar="INDEX", type=Path)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> None:
    info = open_for_reading(args.index).info()
    files = args.index.iterdir() if args.index.is_dir() else [args.index]
    file_bytes = sum(file.stat().st_size for file in files)
    facts = {
        "items": info.size,
        "dim": info.dim,
        "metric": info.metric,
        "ids": "strings" if info.string_ids else "integers",
        "graph": values.spelled(info.graph),
        "edges": info.edges,
        "removed": info.removed,
        "attributes": info.attributes,
        "metadata": info.metadata,
        "file_bytes": file_bytes,
        "kernels": unalike.kernel_name(),
    }
    if args.json:
        del facts["items"], facts["ids"]  # Programs get the names that Python and HTTP use.
        print(json.dumps({"size": info.size, "string_ids": info.string_ids} | facts))
        return
    attributes = ", ".join(f"{name} ({kind})" for name, kind in info.attributes.items())
    facts |= {"attributes": attributes or "none", "file": size(file_bytes)}
    del facts["metadata"], facts["file_bytes"]
    width = max(map(len, (*facts, *info.metadata)))
    for name, value in (*facts.items(), *info.metadata.items()):
        print(visible(f"{name:<{width}}  {value}"))
