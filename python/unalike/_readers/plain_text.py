"""Text files with a document on each line."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from unalike._readers import delimited
from unalike._readers.decoding import read_lines
from unalike._readers.items import CHUNK_ROWS, Chunk, Source, Table, match_name

_COLUMN = "text"
_ENDS_IN_A_VECTOR = re.compile(r"\S+( -?[\d.]+(e-?\d+)?){5,}")


def read(source: Source) -> Table:
    options = source.options
    # Spreadsheets save tab-separated tables as .txt, and naming a column says that it is one.
    names_column = any(not match_name(name, [_COLUMN]) for name in options.text_columns)
    if names_column or options.id or options.vector or options.delimiter:
        return delimited.read(source)
    return Table(_chunks(source))


def _other_reading(texts: Sequence[str]) -> str | None:
    if all("\t" in text for text in texts):
        return "if this is a table, pass --format tsv"
    if all(text.startswith('{"') and text.endswith("}") for text in texts):
        return "if these are records, pass --format jsonl"
    # word2vec's first line gives the counts, and GloVe has none.
    if len(texts) > 1 and all(map(_ENDS_IN_A_VECTOR.fullmatch, texts[1:])):
        return "if these are words and their vectors, pass --delimiter space"
    return None


def _chunks(source: Source) -> Iterator[Chunk]:
    numbered = enumerate(read_lines(source), start=1)
    documents = ((number, text) for number, line in numbered if (text := line.strip()))
    first = True
    while rows := list(islice(documents, CHUNK_ROWS)):
        positions, texts = zip(*rows, strict=True)
        if first and (advice := _other_reading(texts)):
            source.note(f"each line is one document; {advice}")
        first = False
        yield Chunk(positions, {_COLUMN: texts})
