"""JSON: rows are cut out of the text, so that numbers, escapes and layout stay as they were."""

from __future__ import annotations

import dataclasses
import json
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from unalike._readers import json_shapes
from unalike._readers.decoding import as_written
from unalike._readers.items import RowHolder
from unalike._readers.json_records import ARRAY_OF_RECORDS
from unalike._writers import lines
from unalike._writers.removal import Removal

# The reader has found the text sound, so a separator is only something to pass over.
_FILLER = re.compile(r"[\s,:\0\ufeff]*")
_DECODER = json.JSONDecoder(strict=False)

_Span = tuple[int, int]


class _Member(NamedTuple):
    """An element of an array, or a key with its value."""

    key: str | int
    start: int
    value_start: int
    end: int


def kept_bytes(removal: Removal) -> Iterator[bytes]:
    if _rows_are_lines(removal):
        yield from lines.kept_bytes(removal)
        return
    with as_written(removal.source) as file:
        text, encoding = file.read(), file.encoding
    at = 0
    for start, end in [*sorted(_cuts(removal, text)), (len(text), len(text))]:
        yield text[at:start].encode(encoding)
        at = end


def kept_passages(removal: Removal) -> Iterator[bytes]:
    """Passages come from no rows, so they become JSON Lines."""
    items = removal.items
    columns = {"id": items.ids or range(len(items)), **items.attributes}
    for row in removal.kept_rows().nonzero()[0].tolist():
        record = {name: cells[row] for name, cells in columns.items() if cells[row] is not None}
        line = json.dumps(record, ensure_ascii=False, default=str)
        yield f"{line}\n".encode(errors="backslashreplace")


def _rows_are_lines(removal: Removal) -> bool:
    """Tell whether whole lines can be left out, which spares holding the file in memory."""
    items = removal.items
    if items.source.unit != "line" or items.skipped or len(set(items.positions)) < len(items):
        return False
    wanted = {items.positions[0], *removal.positions}
    with as_written(items.source) as file:
        for number, line in enumerate(file, start=1):
            if number in wanted:
                try:
                    json.loads(line.lstrip("\ufeff"))
                except ValueError:
                    return False
    return True


def _cuts(removal: Removal, text: str) -> Iterator[_Span]:
    kept = removal.kept_rows().tolist()
    sequences = list(_top_level(text))
    records = [member for members in sequences for member in members]
    if len(records) == 1 and text[records[0].start] == "{" and removal.dropped:
        lone = _DECODER.raw_decode(text, records[0].start)[0]
        found: list[RowHolder] = []
        json_shapes.records(dataclasses.replace(removal.source, notes=[], row_holders=found), lone)
        holders = {id(holder.container): holder for holder in found}
        yield from _cuts_within(text, records[0].start, lone, holders, kept)
    elif removal.dropped:
        dropped = {one.start for one, stays in zip(records, kept, strict=True) if not stays}
        for members in sequences:
            yield from _cut(members, lambda member: member.start in dropped)


def _top_level(text: str) -> Iterator[list[_Member]]:
    """Yield the records of each array of them, and each run of records outside any."""
    loose: list[_Member] = []
    at = _skip(text, 0)
    while at < len(text):
        if ARRAY_OF_RECORDS.match(text, at):
            members = list(_members(text, at))
            yield from (loose, members)
            loose, end = [], _skip(text, members[-1].end if members else at + 1) + 1
        else:
            end = _DECODER.raw_decode(text, at)[1]
            loose.append(_Member(len(loose), at, at, end))
        at = _skip(text, end)
    yield loose


def _cuts_within(
    text: str, at: int, value: Any, holders: dict[int, RowHolder], kept: list[bool]
) -> Iterator[_Span]:
    """Go down to the containers that hold the rows, through the text and its value in step."""
    if holder := holders.get(id(value)):
        keys: Sequence[Any] = holder.labels or (
            list(value) if isinstance(value, dict) else range(len(value))
        )
        stays = kept[holder.first_row : holder.first_row + len(keys)]
        dropped = {key for key, one in zip(keys, stays, strict=True) if not one}
        yield from _cut(list(_members(text, at)), lambda member: member.key in dropped)
    elif isinstance(value, dict | list):
        # Of a key that comes twice the last value was read.
        for key, member in {member.key: member for member in _members(text, at)}.items():
            inner: Any = value
            yield from _cuts_within(text, member.value_start, inner[key], holders, kept)


def _members(text: str, at: int) -> Iterator[_Member]:
    is_object, number = text[at] == "{", 0
    start = _skip(text, at + 1)
    while text[start] not in "]}":
        key, after_key = _DECODER.raw_decode(text, start) if is_object else (number, start)
        value_start = _skip(text, after_key)
        end = _DECODER.raw_decode(text, value_start)[1]
        yield _Member(key, start, value_start, end)
        start, number = _skip(text, end), number + 1


def _cut(members: list[_Member], is_dropped: Callable[[_Member], bool]) -> Iterator[_Span]:
    """Take a member with the separator before it, or with that after it if none stays before."""
    any_stays = False
    for place, member in enumerate(members):
        if not is_dropped(member):
            any_stays = True
        elif any_stays:
            yield members[place - 1].end, member.end
        else:
            yield member.start, members[place + 1].start if place + 1 < len(members) else member.end


def _skip(text: str, at: int) -> int:
    filler = _FILLER.match(text, at)
    return filler.end() if filler else at
