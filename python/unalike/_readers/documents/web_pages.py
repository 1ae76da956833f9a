"""HTML: the text that a reader sees, without scripts, styles and menus."""

from __future__ import annotations

import codecs
import re
from collections import Counter
from html.parser import HTMLParser

from unalike._readers.documents.blocks import Block, decoded
from unalike._readers.items import Source


def _tags(names: str) -> frozenset[str]:
    return frozenset(names.split())


_UNSEEN = _tags("script style template noscript svg nav iframe rt rp datalist")
_HEADINGS = _tags("title h1 h2 h3 h4 h5 h6")
_LINES = _tags("br li tr dt dd option")
_CELLS = _tags("td th")
_PARAGRAPHS = _HEADINGS | _tags(
    "address article aside blockquote body caption center details dialog div dl fieldset "
    "figcaption figure footer form head header hr html legend main menu nav ol p pre section "
    "summary table tbody tfoot thead ul"
)
_BOXES = _tags("button img input label select textarea")
_EMPTY = _tags("area base br col embed hr img input link meta source track wbr")
_IN_LINE = _tags(
    "a abbr b big cite code del em font i ins kbd mark picture q ruby s samp small span strike "
    "strong sub sup tt u var video"
)
KNOWN_TAGS = _UNSEEN | _LINES | _CELLS | _PARAGRAPHS | _BOXES | _EMPTY | _IN_LINE

_PERMALINKS = ("#", "¶", "§")
_CHARSET = re.compile(rb"""<(?:meta[^>]+charset|\?xml[^>]+encoding)\s*=\s*["']?([\w:-]+)""", re.I)
# Browsers read these names as the wider code pages that Windows wrote under them.
_WIDER = {"iso8859-1": "cp1252", "ascii": "cp1252", "gb2312": "gb18030", "shift_jis": "cp932"}


def read(source: Source) -> list[Block]:
    text = decoded(source, lambda: _declared_encoding(source))
    try:
        return blocks_of(text)
    except AssertionError as error:  # How the parser refuses a malformed <![ section.
        raise source.error(f"the HTML is malformed ({error})") from None


def blocks_of(html: str, first_line: int = 1) -> list[Block]:
    parser = _Parser(first_line)
    parser.feed(html)
    parser.close()
    parser.end_block(continues=False)
    return parser.blocks


def _declared_encoding(source: Source) -> str | None:
    with source.path.open("rb") as file:
        found = _CHARSET.search(file.read(8192))
    try:
        name = codecs.lookup(found[1].decode()).name if found else None
    except LookupError:
        return None
    return None if name is None or name.startswith("utf") else _WIDER.get(name, name)


class _Parser(HTMLParser):
    def __init__(self, first_line: int) -> None:
        super().__init__()
        self.blocks: list[Block] = []
        self._lines_before = first_line - 1
        self._open: list[str] = []
        self._depths: Counter[str] = Counter()  # Of the tags in `_open`.
        self._unseen_from: int | None = None  # The place in `_open` of a script or a menu.
        self._parts: list[str] = []
        self._line = 0
        self._is_heading = False
        self._continues = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._separate(tag, opens=True)
        if tag not in _EMPTY:
            is_menu = tag in ("div", "ul") and ("role", "navigation") in attrs
            if (tag in _UNSEEN or is_menu) and self._unseen_from is None:
                self._unseen_from = len(self._open)
            self._open.append(tag)
            self._depths[tag] += 1
        if tag == "img":
            self.handle_data(f"{dict(attrs).get('alt') or ''} ")

    def handle_endtag(self, tag: str) -> None:
        self._separate(tag, opens=False)
        # An end tag also ends whatever was left open inside it.
        while self._depths[tag]:
            self._depths[closed := self._open.pop()] -= 1
            if closed == tag:
                break
        if self._unseen_from is not None and len(self._open) <= self._unseen_from:
            self._unseen_from = None

    def handle_data(self, data: str) -> None:
        if self._unseen_from is not None or not (self._parts or data.strip()):
            return
        if self._is_heading and self._depths["a"] and data.strip() in _PERMALINKS:
            return
        if not self._parts:
            skipped = data[: len(data) - len(data.lstrip())].count("\n")
            self._line = self._lines_before + self.getpos()[0] + skipped
        self._parts.append(data)

    def unknown_decl(self, data: str) -> None:
        if data.startswith("CDATA["):
            self.handle_data(data.removeprefix("CDATA["))

    def end_block(self, *, continues: bool) -> None:
        text = "".join(self._parts).strip()
        self._parts.clear()
        if not self._depths["pre"]:
            text = " ".join(text.split())
        # A page's first heading often repeats its title.
        if text and not (self._is_heading and self.blocks and self.blocks[-1].text == text):
            self.blocks.append(Block(text, self._line, None, self._is_heading, self._continues))
        self._continues = continues and (bool(text) or self._continues)

    def _separate(self, tag: str, *, opens: bool) -> None:
        if self._unseen_from is not None:
            return
        if tag in _BOXES or (tag == "br" and self._is_heading):
            self.handle_data(" ")
        elif tag in _PARAGRAPHS or tag in _LINES:
            self.end_block(continues=tag in _LINES)
            self._is_heading = opens and tag in _HEADINGS
        elif tag in _CELLS and opens and self._parts:
            self.handle_data(" | ")
