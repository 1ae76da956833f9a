"""Cutting a document into passages that a model reads whole."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from unalike._extras import require
from unalike._readers.documents.blocks import Block

# Stands in for a line feed at which no passage should end. To the splitter it is a mere space,
# and no text in NFC holds it.
_SOFT_BREAK = "\u2000"
# A long line that ends in the middle of a sentence was only wrapped.
_WRAPPED = re.compile(r"(?<=.{39}[\w,;)])\n(?= {0,8}[^\W\d])")
_LONGEST_HEADING = 200
_MOST_CHARACTERS_TO_A_TOKEN = 16  # Prose has about four.


class Passage(NamedTuple):
    text: str
    heading: str | None
    page: int | None
    line: int | None


class Splitter:
    """Cuts at each heading and page, and then between paragraphs, lines, sentences or words."""

    def __init__(self, count_tokens: Callable[[str], int], most_tokens: int) -> None:
        library = require("semantic_text_splitter", "documents")
        self._count_tokens = count_tokens
        self._most_characters = most_tokens * _MOST_CHARACTERS_TO_A_TOKEN
        self._failure: BaseException | None = None
        self._splitter = library.TextSplitter.from_callback(self._size, most_tokens)

    def passages(self, blocks: Iterable[Block]) -> Iterator[Passage]:
        for section in _sections(blocks):
            yield from self._split(section)

    def _split(self, section: list[Block]) -> Iterator[Passage]:
        headings = [_clean(block.text) for block in section if block.is_heading]
        heading = " ".join(headings[-1].split())[:_LONGEST_HEADING] if headings else None
        whole, starts = _joined(section)
        current, counted, line = -1, 0, 0
        for offset, text in self._chunks(whole):
            if (at := bisect_right(starts, offset) - 1) != current:
                current, counted, line = at, starts[at], section[at].line or 0
            line += whole.count("\n", counted, offset) + whole.count(_SOFT_BREAK, counted, offset)
            counted = offset
            if Block(text).has_words():
                block = section[at]
                text = text.replace(_SOFT_BREAK, "\n")
                yield Passage(text, heading, block.page, block.line and line)

    def _chunks(self, text: str) -> Iterator[tuple[int, str]]:
        """The library takes quadratic time over text without sentences, so it gets a window."""
        start, width = 0, 3 * self._most_characters
        while start < len(text):
            chunks = self._splitter.chunk_indices(text[start : start + width])
            if self._failure:
                raise self._failure
            # The window's end may have cut the last chunk, so the next window starts with it.
            is_cut = start + width < len(text) and chunks and chunks[-1][0] > 0
            step = chunks.pop()[0] if is_cut else width
            yield from ((start + offset, chunk) for offset, chunk in chunks)
            start += step

    def _size(self, text: str) -> int:
        """The library panics if its callback raises, as on Ctrl-C, so the error is put by."""
        if len(text) > self._most_characters:  # It asks again and again about a long stretch.
            return len(text)
        try:
            return 0 if self._failure else self._count_tokens(text.replace(_SOFT_BREAK, "\n"))
        except BaseException as error:
            self._failure = error
            return 0


def _sections(blocks: Iterable[Block]) -> Iterator[list[Block]]:
    """A heading with no text of its own joins the section that follows."""
    section: list[Block] = []
    for block in blocks:
        if not block.text.strip():
            continue
        if section and (
            block.page != section[-1].page or (block.is_heading and not section[-1].is_heading)
        ):
            yield section
            section = []
        section.append(block)
    if section:
        yield section


def _joined(section: list[Block]) -> tuple[str, list[int]]:
    """Return a section's text, and the offset of each block in it."""
    parts: list[str] = []
    starts, length = [], 0
    for before, block in zip([None, *section], section, strict=False):
        gap = "\n" if block.continues else "\n\n"
        if before is None or before.is_heading:  # A heading alone would make a poor passage.
            gap = _SOFT_BREAK if before else ""
        text = _WRAPPED.sub(_SOFT_BREAK, _clean(block.text))
        parts += gap, text
        starts.append(length + len(gap))
        length = starts[-1] + len(text)
    return "".join(parts), starts


def _clean(text: str) -> str:
    """Drop what only guides a layout, and halves of surrogate pairs."""
    text = text.replace("\u00ad", "").replace("\u00a0", " ")
    text = "\n".join(line.rstrip() for line in text.split("\n"))
    return unicodedata.normalize("NFC", text).encode(errors="replace").decode()
