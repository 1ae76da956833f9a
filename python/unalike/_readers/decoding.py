"""The one place where bytes become text."""

from __future__ import annotations

import codecs
import contextlib
import gzip
import io
import re
from collections.abc import Generator, Iterator
from typing import Any

from unalike._readers import expansion
from unalike._readers.items import Source

# Each with the codec that takes it away, and the one that leaves it.
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32", "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32", "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8-sig", "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16", "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16", "utf-16-be"),
)
_GZIP_MAGIC = b"\x1f\x8b"
_BINARY_MAGICS = (b"PK\x03\x04", b"\x93NUMPY", b"PAR1\x15", b"\x89HDF", b"%PDF-")
_UNDECODED = re.compile("[\udc80-\udcff]")
_BLOCK_CHARACTERS = 1 << 18


def read_blocks(source: Source) -> Generator[str, None, None]:
    """Yield the text in pieces, with every kind of line end turned into a line feed."""
    size = source.path.stat().st_size
    line = 1
    with source.path.open("rb") as raw, _decoded(source, raw) as text:
        while block := text.read(_BLOCK_CHARACTERS):
            if not block.isascii() and (bad := _UNDECODED.search(block)):
                raise _undecodable(source, block, bad.start(), line)
            line += block.count("\n")
            source.report(raw.tell(), size)
            # Fixed-width exports pad with NUL, and joined files keep their byte-order marks.
            yield block.replace("\0", "").replace("\n\ufeff", "\n")


def read_lines(source: Source) -> Generator[str, None, None]:
    """Yield each line with its line feed."""
    pending: list[str] = []
    for block in read_blocks(source):
        *whole, rest = block.split("\n")
        for line in whole:
            yield "".join([*pending, line, "\n"])
            pending.clear()
        pending.append(rest)
    if last := "".join(pending):
        yield last + "\n"


@contextlib.contextmanager
def as_written(source: Source) -> Iterator[io.TextIOWrapper]:
    """Open the text with its line ends and byte-order mark, so that encoding it gives it back."""
    with source.path.open("rb") as raw, _decoded(source, raw) as text:
        buffer: Any = text.buffer
        start = buffer.peek(4)
        marked = (plain for mark, _, plain in _MARKS if start.startswith(mark))
        unmarked = "utf-8" if codecs.lookup(text.encoding).name == "utf-8-sig" else text.encoding
        text.reconfigure(encoding=next(marked, unmarked), errors="surrogateescape", newline="")
        yield text


@contextlib.contextmanager
def _decoded(source: Source, raw: io.BufferedReader) -> Iterator[io.TextIOWrapper]:
    stream: Any = raw
    try:
        if raw.peek(2).startswith(_GZIP_MAGIC):
            if not source.size_checked:
                expansion.check_gzip(source)
                source.size_checked = True
            stream = gzip.GzipFile(fileobj=raw)
        encoding = _encoding(source, stream.peek(4096)[:4096])
        with io.TextIOWrapper(stream, encoding, errors="surrogateescape") as text:
            yield text
    except UnicodeError as error:
        raise source.error(f"the text is cut short or needs another --encoding ({error})") from None
    except gzip.BadGzipFile as error:
        raise source.error(f"the file is damaged ({error})") from None


def _encoding(source: Source, start: bytes) -> str:
    for mark, encoding, _ in _MARKS:
        if start.startswith(mark):
            return encoding
    if chosen := source.options.encoding:
        try:
            "a".encode(chosen)
        except LookupError:
            raise source.error(f"--encoding {chosen} is unknown; try cp1252 or utf-16") from None
        return chosen
    if start.startswith(_BINARY_MAGICS):
        raise source.error("this is not a text file; pass --format if its name misleads")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _undecodable(source: Source, block: str, at: int, first_line: int) -> ValueError:
    before, after = block[max(0, at - 20) : at].rpartition("\n")[2], block[at : at + 20]
    around = _UNDECODED.sub("?", before + after.partition("\n")[0])
    return source.error(
        f"the byte 0x{ord(block[at]) & 0xFF:02X} in {around!r} is not "
        f"{source.options.encoding or 'UTF-8'}; save the file as UTF-8 or pass its --encoding "
        "(cp1252 on Western Windows; others are cp1251, gbk, cp932 and cp949)",
        first_line + block.count("\n", 0, at),
    )
