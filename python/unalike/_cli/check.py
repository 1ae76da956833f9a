"""Verify an index's checksums, and that every item can be reached."""

from __future__ import annotations

import argparse

from unalike import FileFormatError
from unalike._cli.terminal import counted, progress_bar, visible
from unalike._opening import open_for_reading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("index", metavar="INDEX")


def run(args: argparse.Namespace) -> None:
    index = open_for_reading(args.index)
    try:
        with progress_bar() as progress:
            index.check(progress=progress)
    except FileFormatError as error:
        # A checksum's error starts with the path, but the graph does not know where it came from.
        if str(error).startswith("the file is damaged"):
            raise FileFormatError(f"{args.index}: {error}") from None
        raise
    print(visible(f"{args.index}: ok, {counted(len(index), 'item')}, all intact and reachable"))
