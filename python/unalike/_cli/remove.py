"""Remove items from an index, by id or by a filter.

unalike remove shop.unalike 007 012
unalike remove shop.unalike --where 'price>500'
"""

from __future__ import annotations

import argparse

from unalike._cli import values
from unalike._cli.filters import parse_where
from unalike._cli.names import item_ids
from unalike._cli.terminal import counted, tell
from unalike._opening import open_for_writing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("index", metavar="INDEX", help="an index file, a collection or shards")
    parser.add_argument("ids", metavar="ID", nargs="*", type=values.words)
    parser.add_argument(
        "--where",
        metavar="CONDITION",
        type=values.words,
        action="append",
        default=[],
        help="or the items that meet every such condition, as for search",
    )


def run(args: argparse.Namespace) -> None:
    if bool(args.ids) == bool(args.where):
        raise ValueError("give either ids or --where")
    with open_for_writing(args.index) as index:
        before = len(index)
        if args.ids:
            index.remove(item_ids(args.ids, index))
        else:
            index.remove(where=parse_where(args.where, index))
        size = len(index)
    tell(f"Removed {counted(before - size, 'item')}; {args.index} now has {size:,}")
