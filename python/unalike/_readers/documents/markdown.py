"""Markdown: the text as it is shown, without marks and the addresses of links."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any

from unalike._extras import require
from unalike._readers.documents import web_pages
from unalike._readers.documents.blocks import Block, decoded
from unalike._readers.items import Source

_FRONT_MATTER = re.compile(r"(---|\+\+\+) *\n(\w[\w -]*[:=].*?\n)\1 *\n", re.DOTALL)
_TAG = re.compile(r"</?([\w-]+)")
_DEEPEST_NESTING = 200  # The parser leaves out what lies deeper.


def read(source: Source) -> list[Block]:
    text = decoded(source)
    blocks = []
    if front := _FRONT_MATTER.match(text):  # The parser would take it for a heading.
        blocks.append(Block(front[2].strip(), line=2))
        text = "\n" * front[0].count("\n") + text[front.end() :]
    options = {"maxNesting": _DEEPEST_NESTING}
    parser = require("markdown_it", "documents").MarkdownIt("commonmark", options)
    tokens = parser.enable(["table", "strikethrough"]).parse(text)
    if any(token.level >= _DEEPEST_NESTING - 1 for token in tokens):
        raise source.error("its lists or quotes are nested too deeply")
    return blocks + list(_blocks(tokens))


def _blocks(tokens: Iterable[Any]) -> Iterator[Block]:
    line, opener, bullet = 1, "", ""
    cells: list[str] = []
    for token in tokens:
        line = token.map[0] + 1 if token.map else line
        if token.type == "list_item_open":
            bullet = f"{token.info}. " if token.info else "- "
        elif token.type == "inline" and opener in ("td", "th"):
            cells.append(_shown(token))
        elif token.type == "tr_close":
            yield Block(" | ".join(cells), line, continues=opener == "td")
            cells = []
        elif token.type == "inline":
            text = bullet + _shown(token)
            yield Block(text, line, is_heading=opener.startswith("h"), continues=bool(bullet))
            bullet = ""
        elif token.type in ("fence", "code_block"):
            yield Block(token.content.rstrip(), line + (token.type == "fence"))
        elif token.type == "html_block":
            yield from _html(token.content, line)
        if token.nesting == 1:
            opener = token.tag


def _html(content: str, line: int) -> list[Block]:
    try:
        return web_pages.blocks_of(content, line)
    except AssertionError:
        return [Block(content, line)]


def _shown(token: Any) -> str:
    if token.children is not None:
        return "".join(map(_shown, token.children))
    if token.type in ("softbreak", "hardbreak"):
        return "\n"
    if token.type == "html_inline":
        # <T> and <name> are no tags, though a browser hides them.
        tag = _TAG.match(token.content)
        if tag is None or tag[1].lower() in web_pages.KNOWN_TAGS:
            return "\n" * token.content.count("\n") or " " * bool(tag and tag[1] == "br")
    return str(token.content)
