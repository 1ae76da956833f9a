"""Describe an index file."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import unalike
from unalike._cli import values
from unalike._cli.terminal import size, visible


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("index", metavar="INDEX", type=Path)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> None:
    info = unalike.Index.open(args.index).info()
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
        "file_bytes": args.index.stat().st_size,
        "kernels": unalike.kernel_name(),
    }
    if args.json:
        print(json.dumps(facts))
        return
    attributes = ", ".join(f"{name} ({kind})" for name, kind in info.attributes.items())
    facts |= {"attributes": attributes or "none", "file": size(args.index.stat().st_size)}
    del facts["metadata"], facts["file_bytes"]
    for name, value in (*facts.items(), *info.metadata.items()):
        print(visible(f"{name:<10}  {value}"))
