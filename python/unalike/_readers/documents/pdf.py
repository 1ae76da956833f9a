"""PDF: the text of each page."""

from __future__ import annotations

import contextlib
import dataclasses
import logging
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from unalike._extras import require
from unalike._readers import expansion
from unalike._readers.documents.blocks import Block
from unalike._readers.items import InputError, Source, listing

_LIGATURE = re.compile("[\ufb00-\ufb06]")
_HYPHENATED = re.compile(r"(?<=[^\W\d]{2})[-\u00ad\u2010]\n(?=[a-zß-ÿа-я]{2})")


def read(source: Source) -> list[Block]:
    pypdf = require("pypdf", "documents")
    fields = (field.name for field in dataclasses.fields(pypdf.Configuration))
    limits = {name: expansion.limit(source) for name in fields if name.endswith("output_length")}
    with source.path.open("rb") as file, pypdf.apply_configuration(**limits), _damage() as damage:
        try:
            pages = list(_pages(source, pypdf.PdfReader(file)))
        except pypdf.errors.FileNotDecryptedError:
            raise source.error("it needs a password") from None
        except (InputError, MemoryError):
            raise
        except Exception as error:  # A damaged file can make the parser raise anything.
            if isinstance(error, pypdf.errors.LimitReachedError) and "decompress" in str(error):
                raise expansion.too_large(source) from None
            raise source.error(f"this is not PDF, or it is damaged ({error})") from None
    blank = [str(page.page) for page in pages if not page.text.strip()]
    if len(blank) == len(pages):
        raise source.error("it is damaged" if damage else "it has no text; a scan needs OCR first")
    if damage:
        source.note("part of it is damaged, so text may be missing")
    if blank:
        source.note(f"found no text on page {listing(blank)}; a scan needs OCR first")
    return pages


def _pages(source: Source, reader: Any) -> Iterator[Block]:
    size = 0
    for number, page in enumerate(reader.pages, start=1):
        # Many pages may share one stream, so each use of it counts.
        contents = page.get_contents()
        size += 0 if contents is None else len(contents.get_data())
        expansion.check(source, size)
        text = page.extract_text()
        size += len(text)
        expansion.check(source, size)
        text = _LIGATURE.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
        yield Block(_HYPHENATED.sub("", text.replace("\0", "")), page=number)


@contextlib.contextmanager
def _damage() -> Iterator[list[logging.LogRecord]]:
    """Keep pypdf's log off the terminal, and collect what it says of data that it gave up on."""
    records: list[logging.LogRecord] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.name == "pypdf.filters" or record.levelno >= logging.ERROR:
                records.append(record)

    logger, collector = logging.getLogger("pypdf"), Collector(logging.WARNING)
    logger.addHandler(collector)
    try:
        yield records
    finally:
        logger.removeHandler(collector)
