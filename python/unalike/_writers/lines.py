"""Text, CSV and TSV: the lines that stay are copied byte for byte."""

from __future__ import annotations

from collections.abc import Iterator

from unalike._readers.decoding import as_written
from unalike._writers.removal import Removal


def kept_bytes(removal: Removal) -> Iterator[bytes]:
    source = removal.source
    dropped = {
        line
        for first in removal.positions
        for line in range(first, source.last_lines.get(first, first) + 1)
    }
    with as_written(source) as text:
        # Several characters of cp932 have two spellings, which decoding would make one.
        if "\r\n".encode(text.encoding) == b"\r\n":
            text.reconfigure(encoding="latin-1")
        for number, line in enumerate(text, start=1):
            if number not in dropped:
                yield line.encode(text.encoding, "surrogateescape")
