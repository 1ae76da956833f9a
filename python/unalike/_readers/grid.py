"""Rows of cells, from a text file or a sheet: finding the header, then cutting chunks."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from unalike._readers.items import CHUNK_ROWS, Chunk, Source, excerpt, match_name
from unalike._readers.numbers import looks_numeric

Row = tuple[int, list[str]]

HEAD_ROWS = 200
UNNAMED = "column_"
_TOTALS = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)


def chunks(source: Source, rows: Iterator[Row]) -> Iterator[Chunk]:
    """Take rows that are not empty, each with its position, and give the table that they hold."""
    head = list(islice(rows, HEAD_ROWS))
    if not head:
        raise source.error("there are no rows")
    header, body = _split_header(source, head)
    return _chunks(source, header, chain(body, rows))


def has_named_columns(source: Source, row: list[str]) -> bool:
    names = source.options.named_columns
    cells = [cell.strip(' "') for cell in row]
    return bool(names) and all(match_name(name, cells) for name in names)


def _split_header(source: Source, head: list[Row]) -> tuple[list[str], list[Row]]:
    chosen = source.options.header_line
    at = 0 if chosen is not None else _header_position(source, head)
    line, cells = head[at]
    if at:
        source.note("took this as the table's start; if it is not, pass --header-line", line)
    if chosen == 0 or (chosen is None and _is_numbers(cells)):
        return [""] * _width(cells), head[at:]
    if chosen is None and any(map(looks_numeric, cells)) and not _is_header(source, cells):
        raise source.error(
            f"cannot tell whether {excerpt(cells)} is the header; "
            f"pass --header-line {line} if it is, or --header-line 0 if there is none",
            line,
        )
    header = cells[: _width(cells)]
    if chosen is None and all(map(looks_numeric, header)):
        source.note(
            "took these numbers as the header; if they are data, pass --header-line 0", line
        )
    elif chosen is None and len(header) == 1 and not _is_known_name(source, header[0]):
        source.note(
            f"took {excerpt(header[0])} as the header; if it is data, pass --header-line 0", line
        )
    repeated = [name for name, count in Counter(header).items() if name and count > 1]
    if repeated:
        raise source.error(f"two columns are named {repeated[0]!r}; rename one", line)
    return header, head[at + 1 :]


def _header_position(source: Source, head: list[Row]) -> int:
    """Pass over titles and export details, which fill fewer cells than the table's rows do."""
    usual = Counter(_width(cells) for _, cells in reversed(head)).most_common(1)[0][0]
    named = [at for at, (_, cells) in enumerate(head) if has_named_columns(source, cells)]
    if named:
        return next((at for at in named if _width(head[at][1]) >= usual), named[0])
    margin = min(next(n for n, cell in enumerate(cells) if cell) for _, cells in head)
    for at, (_, cells) in enumerate(head):
        filled = sum(map(bool, cells))
        # pandas leaves the name of its index column empty.
        if margin + filled + (not cells[margin]) >= usual or _is_numbers(cells):
            return at
    return 0


def _is_header(source: Source, cells: list[str]) -> bool:
    """Whether a row with numbers in it is a header still: named, or numbered 0, 1, 2, ..."""
    numbers = [cell for cell in cells if looks_numeric(cell)]
    counts_up = len(numbers) > 1 and numbers == [str(n) for n in range(len(numbers))]
    return counts_up or has_named_columns(source, cells)


def _is_known_name(source: Source, cell: str) -> bool:
    return any(match_name(name, [cell]) for name in ("text", "id", *source.options.named_columns))


def _is_numbers(cells: list[str]) -> bool:
    cells = cells[: _width(cells)]
    return all(map(looks_numeric, cells)) and cells != [str(n) for n in range(len(cells))]


def _width(cells: list[str]) -> int:
    return next((n for n in range(len(cells), 0, -1) if cells[n - 1]), 0)


def _chunks(source: Source, header: list[str], rows: Iterable[Row]) -> Iterator[Chunk]:
    names = [name or f"{UNNAMED}{number}" for number, name in enumerate(header, start=1)]
    fitted = _fitted(source, header, rows)
    while batch := list(islice(fitted, CHUNK_ROWS)):
        positions, cells = zip(*batch, strict=True)
        yield Chunk(positions, dict(zip(names, zip(*cells, strict=True), strict=True)))


def _fitted(source: Source, header: list[str], rows: Iterable[Row]) -> Iterator[Row]:
    width = len(header)
    line, cells = 0, [""]
    for line, cells in rows:
        if source.format == "xlsx":  # A sheet does not store the empty cells that end a row.
            cells += [""] * (width - len(cells))
        if len(cells) < width or any(cells[width:]):
            hint = "; quote values that hold the separator" if len(cells) > width else ""
            raise source.error(
                f"expected {width} fields but found {len(cells)}: {excerpt(cells)}{hint} "
                "(--delimiter and --header-line set the layout)",
                line,
            )
        if cells[:width] != header:
            yield line, cells[:width]
        elif width > 1:
            source.note("skipped a repeat of the header", line)
        else:  # One word may as well be an item.
            source.note("this repeats the header, but was read as an item", line)
            yield line, cells[:width]
    if _TOTALS.fullmatch(next(filter(None, cells), "")):
        source.note("this looks like a row of totals, but was read as an item", line)
