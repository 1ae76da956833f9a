"""Verify an index's checksums, and that every item can be reached."""

from __future__ import annotations

import argparse

from unalike._cli.terminal import counted, progress_bar, visible
from unalike._collection import open_for_reading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("index", metavar="INDEX")


def run(args: argparse.Namespace) -> None:
    index = open_for_reading(args.index)
    with progress_bar() as progress:
        index.check(progress=progress)
    print(visible(f"{args.index}: ok, {counted(len(index), 'item')}, all intact and reachable"))
