"""JSON and JSON Lines: an array of records, or one record after another."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from unalike._readers import codes, json_shapes
from unalike._readers.decoding import read_blocks
from unalike._readers.items import CHUNK_ROWS, Chunk, Source, Table, excerpt
from unalike._readers.numbers import looks_numeric

_SPACE = re.compile(r"\s*")
ARRAY_OF_RECORDS = re.compile(r'\[\s*[\[\]{"]')
_PADDED_NUMBER = re.compile(r'"(\w{1,60})"\s*:\s*(\d+\.\d+0)\s*[,}]')
_LOOKAHEAD = 4096


def read(source: Source) -> Table:
    return Table(_chunks(source))


def _chunks(source: Source) -> Iterator[Chunk]:
    records = _placed(source, _unwrapped(source, _Scanner(source).values()))
    keys = _Keys(source)
    while batch := list(islice(records, CHUNK_ROWS)):
        rows = [keys.respelled(_fields(source, place, record), place) for place, record in batch]
        names = dict.fromkeys(chain.from_iterable(rows))
        columns = {name: [row.get(name) for row in rows] for name in names}
        yield Chunk([place for place, _ in batch], columns)


def _placed(source: Source, records: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    """Count rows where records share a line, as in minified JSON, since it would name none."""
    head = list(islice(records, 2))
    if len(head) < 2 or head[0][0] != head[1][0]:
        return chain(head, records)
    source.unit = "row"
    return enumerate(record for _, record in chain(head, records))


def _unwrapped(source: Source, values: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    """Look inside a lone object, which may hold a whole table."""
    head = list(islice(values, 2))
    if len(head) != 1 or not isinstance(head[0][1], dict):
        return chain(head, values)
    line, lone = head[0]
    return ((line, record) for record in json_shapes.records(source, lone))


def _fields(source: Source, position: int, record: Any) -> dict[str, Any]:
    if isinstance(record, dict):
        return _flattened(record)
    if isinstance(record, list) and any(
        isinstance(part, list) or _is_word(part) for part in record[:4]
    ):
        raise source.error(
            f"{excerpt(record)} is not a vector; write rows as objects, which name their columns",
            position,
        )
    if isinstance(record, str | list):
        return {"text" if isinstance(record, str) else "vector": record}
    raise source.error(f"expected an object, a vector or a text, not {excerpt(record)}", position)


def _is_word(value: Any) -> bool:
    return isinstance(value, str) and not looks_numeric(value)


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    if not prefix and dict not in map(type, record.values()):
        return dict(record)
    fields = {}
    for name, value in record.items():
        if isinstance(value, dict):
            fields.update(_flattened(value, f"{prefix}{name}."))
        else:
            fields[prefix + name] = value
    return fields


class _Keys:
    """Joins keys that change case from record to record, as when exports are concatenated."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._columns: set[str] = set()
        self._first: dict[str, str] = {}  # by folded case
        self._noted = False

    def respelled(self, row: dict[str, Any], position: int) -> dict[str, Any]:
        if row.keys() <= self._columns:
            return row
        for key in [key for key in row if key not in self._columns]:
            first = self._first.setdefault(key.casefold(), key)
            if first in row:  # Two keys of one record are two columns.
                self._columns.add(key)
                continue
            row[first] = row.pop(key)
            if not self._noted:
                self._source.note(f"took the key {excerpt(key)} as {excerpt(first)}", position)
                self._noted = True
        return row


class _Scanner:
    """Runs the standard decoder over a window of the file, and keeps count of lines."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._blocks = read_blocks(source)
        self._decoder = json.JSONDecoder(object_pairs_hook=self._object)
        self._repeat_noted = False
        self._padded_keys: set[str] = set()
        self._text = ""
        self._at = 0
        self._line = 1

    def values(self) -> Iterator[tuple[int, Any]]:
        self._peek()
        while self._at < len(self._text):
            if not ARRAY_OF_RECORDS.match(self._text, self._at):
                yield self._line, self._value()
                self._take(",")
                continue
            self._take("[")
            while not self._take("]"):
                yield self._line, self._value()
                if not self._take(",") and self._peek() != "]":
                    raise self._invalid("expected ',' or ']'", self._at)

    def _value(self) -> Any:
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                near_end = len(self._text) - error.pos < _LOOKAHEAD
                if not (near_end or error.msg.startswith("Unterminated")) or not self._extend():
                    raise self._invalid(error.msg.removesuffix(" at"), error.pos) from None
            except (RecursionError, ValueError):
                raise self._invalid("nested too deeply or a number too long", self._at) from None
            else:
                self._note_codes(end)
                self._advance(end)
                return value

    def _note_codes(self, end: int) -> None:
        """Only the text shows that a version was typed as 3.10."""
        for key, typed in _PADDED_NUMBER.findall(self._text, self._at, end):
            if key not in self._padded_keys and codes.is_code_name(key):
                self._source.note(
                    f"took {typed} in {key!r} as {float(typed)}; if it is a code, put it in quotes"
                )
            self._padded_keys.add(key)

    def _object(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs) and not self._repeat_noted:
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            self._source.note(f"an object has the key {excerpt(key)} twice; took the last value")
            self._repeat_noted = True
        return fields

    def _take(self, mark: str) -> bool:
        """Pass the mark if it comes next, and all white space up to what follows."""
        if found := self._peek() == mark:
            self._at += 1
            self._peek()
        return found

    def _peek(self) -> str:
        """Skip white space and return the next character, or nothing at the end of the file."""
        while True:
            space = _SPACE.match(self._text, self._at)
            self._advance(space.end() if space else self._at)
            if len(self._text) - self._at >= _LOOKAHEAD or not self._extend():
                return self._text[self._at : self._at + 1]

    def _advance(self, to: int) -> None:
        self._line += self._text.count("\n", self._at, to)
        self._at = to

    def _extend(self) -> bool:
        """Double the window, so that a huge value is decoded only a few times."""
        blocks, added = [], 0
        while added <= len(self._text) - self._at and (block := next(self._blocks, None)):
            blocks.append(block)
            added += len(block)
        if blocks:
            self._text, self._at = self._text[self._at :] + "".join(blocks), 0
        return bool(blocks)

    def _invalid(self, cause: str, at: int) -> ValueError:
        found = self._text[at : at + 30].partition("\n")[0]
        self._source.unit = "line"
        if at >= len(self._text):
            return self._source.error("the file ends in the middle of the JSON", self._line)
        line = self._line + self._text.count("\n", self._at, at)
        return self._source.error(f"not valid JSON at {found!r}: {cause}", line)
