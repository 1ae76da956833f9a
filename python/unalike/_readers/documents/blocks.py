"""What every kind of document is read into, and the text of those that are text."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable
from dataclasses import dataclass

from unalike._readers.decoding import read_blocks
from unalike._readers.items import InputError, Source

_SIGN_OF_CONTENT = re.compile(r"[^\W_]|[^\s\0-\xff]")


@dataclass
class Block:
    """A stretch of text. Where it has a `line`, each line feed in it is one in the file."""

    text: str
    line: int | None = None
    page: int | None = None
    is_heading: bool = False
    continues: bool = False  # It is the next line of the block before, and no new paragraph.

    def has_words(self) -> bool:
        """Whether it is more than white space and a rule such as -----."""
        return bool(_SIGN_OF_CONTENT.search(self.text))


def read_plain(source: Source) -> list[Block]:
    return [Block(decoded(source), line=1)]


def decoded(source: Source, declared: Callable[[], str | None] = lambda: None) -> str:
    """A folder mixes encodings, so a file's own or the user's is tried only if Unicode fails."""

    def read(encoding: str | None) -> str:
        options = dataclasses.replace(source.options, encoding=encoding)
        return "".join(read_blocks(dataclasses.replace(source, options=options)))

    try:
        return read(None)
    except InputError:
        if (other := declared() or source.options.encoding) is None:
            raise
        return read(other)
