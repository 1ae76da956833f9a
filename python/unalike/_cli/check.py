"""Verify an index file's checksums, and that every item can be reached."""

from __future__ import annotations

import argparse

from unalike import Index
from unalike._cli.terminal import counted, progress_bar, visible


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("index", metavar="INDEX")


def run(args: argparse.Namespace) -> None:
    index = Index.open(args.index)
    with progress_bar() as progress:
        index.check(progress=progress)
    print(visible(f"{args.index}: ok, {counted(len(index), 'item')}, all intact and reachable"))
