"""Text files with a document on each line."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from unalike._readers import delimited
from unalike._readers.decoding import read_lines
from unalike._readers.items import CHUNK_ROWS, Chunk, Source, Table, match_name

_COLUMN = "text"


def read(source: Source) -> Table:
    options = source.options
    # Spreadsheets save tab-separated tables as .txt, and naming a column says that it is one.
    names_column = any(not match_name(name, [_COLUMN]) for name in options.text_columns)
    if names_column or options.id or options.vector or options.delimiter:
        return delimited.read(source)
    return Table(_chunks(source))


def _chunks(source: Source) -> Iterator[Chunk]:
    numbered = enumerate(read_lines(source), start=1)
    documents = ((number, text) for number, line in numbered if (text := line.strip()))
    first = True
    while rows := list(islice(documents, CHUNK_ROWS)):
        positions, texts = zip(*rows, strict=True)
        if first and all("\t" in text for text in texts):
            source.note("each line is one document; if this is a table, pass --format tsv")
        first = False
        yield Chunk(positions, {_COLUMN: texts})
