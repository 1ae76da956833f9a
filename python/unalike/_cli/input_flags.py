"""The flags that say how to read a file."""

from __future__ import annotations

import argparse
import dataclasses
import functools
from typing import Any

from unalike._cli import values
from unalike._cli.terminal import progress_bar, tell
from unalike._readers import FORMATS, Items, ReadOptions, documents, read_items
from unalike._readers.attributes import TYPES
from unalike._readers.json_shapes import ORIENTS
from unalike._readers.times import DATE_ORDERS


class _LastValue(argparse.Action):
    """Keeps the last value of a flag that takes only one, and says so if that loses another."""

    def __call__(
        self, parser: Any, namespace: Any, value: Any, option_string: str | None = None
    ) -> None:
        if (earlier := getattr(namespace, self.dest)) not in (None, value):
            tell(f"note: {option_string} takes one value, so {value!r} replaces {earlier!r}")
        setattr(namespace, self.dest, value)


def add_layout_flags(
    parser: argparse.ArgumentParser, title: str, *, takes_documents: bool = False
) -> None:
    group = parser.add_argument_group(title, "Needed only where the file leaves doubt.")
    add_single = functools.partial(group.add_argument, action=_LastValue)
    group.add_argument(
        "--text", metavar="COLUMN", action="append", help="the text to embed; repeat to join"
    )
    group.add_argument(
        "--vector",
        metavar="COLUMNS",
        type=values.names,
        action="extend",
        help="a column of lists, or columns of numbers: x,y,z or 'dim_*'",
    )
    add_single("--key", "--sheet", metavar="NAME", help="the array or sheet to read")
    formats = (*FORMATS, documents.FORMAT) if takes_documents else FORMATS
    add_single("--format", choices=formats, metavar="NAME", help=", ".join(formats))
    add_single("--encoding", metavar="NAME", help="such as cp1252 (default: Unicode)")
    add_single("--delimiter", metavar="CHAR", type=_delimiter, help="such as ';' or tab")
    add_single("--decimal", metavar="CHAR", choices=[".", ","], help="'.' or ','")
    add_single(
        "--header-line", metavar="N", type=values.count, help="the header's line; 0 for none"
    )
    add_single(
        "--orient", choices=ORIENTS, help="whether a JSON object's keys are columns or items"
    )
    add_single(
        "--expand-to",
        metavar="MIB",
        type=values.positive_count,
        help="the most that a compressed file may expand to",
    )


def add_column_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("ids and attributes", "Other columns become attributes.")
    ids = group.add_mutually_exclusive_group()
    ids.add_argument(
        "--id", metavar="COLUMN", action=_LastValue, help="the ids (default: a column named id)"
    )
    ids.add_argument("--no-id", action="store_true", help="number the items from 0")
    group.add_argument(
        "--attributes",
        metavar="TABLE",
        action="append",
        help="ids and attributes for a file of bare vectors",
    )
    group.add_argument(
        "--drop", metavar="COLUMNS", type=values.names, action="extend", help="leave these out"
    )
    group.add_argument(
        "--type",
        metavar="COLUMN=TYPE",
        dest="types",
        type=_column_type,
        action="append",
        help=f"one of {', '.join(TYPES)}",
    )
    group.add_argument(
        "--combine",
        metavar="NAME=COLUMNS",
        type=_combination,
        action="append",
        help="make a vector attribute, such as place=lat,lon",
    )
    group.add_argument(
        "--date-order", choices=DATE_ORDERS, action=_LastValue, help="of dates such as 01/02/24"
    )
    group.add_argument(
        "--missing", metavar="WORDS", type=values.names, action="extend", help="these mean no value"
    )
    group.add_argument("--skip-empty", action="store_true", help="leave out rows with no content")


def read_options(args: argparse.Namespace, role: str) -> ReadOptions:
    given = {
        field.name: getattr(args, field.name, None) for field in dataclasses.fields(ReadOptions)
    }
    combine: dict[str, list[str]] = {}
    for name, columns in given["combine"] or ():
        combine.setdefault(name, []).extend(columns)
    given |= {"types": dict(given["types"] or ()), "combine": combine}
    return ReadOptions(**{name: v for name, v in given.items() if v is not None}, role=role)


def read(path: str, options: ReadOptions) -> Items:
    """Read a file, and tell the user what was assumed about it."""
    with progress_bar() as progress:
        items = read_items(path, options, progress)
    for note in items.source.notes:
        tell(f"note: {note}")
    return items


def _delimiter(text: str) -> str:
    text = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(text) != 1 or text in '"\r\n':
        raise argparse.ArgumentTypeError(f"expected one character, tab or space, not {text!r}")
    return text


def _column_type(text: str) -> tuple[str, str]:
    column, kind = values.assignment(text)
    if kind not in TYPES:
        raise argparse.ArgumentTypeError(f"{kind!r} is not one of {', '.join(TYPES)}")
    return column, kind


def _combination(text: str) -> tuple[str, list[str]]:
    name, columns = values.assignment(text)
    return name, values.names(columns)
