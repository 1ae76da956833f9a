"""CSV and TSV: finding the separator and the header, then reading rows."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from unalike._readers.decoding import read_lines
from unalike._readers.items import CHUNK_ROWS, Chunk, Source, Table, excerpt, match_name
from unalike._readers.numbers import looks_numeric

_Row = tuple[int, list[str]]

# In order of preference: a comma or a bar is the more likely to be part of a value.
_DELIMITERS = "\t;,|"
_SAMPLE_LINES = 200
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_TOTALS = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
_LONGEST_FIELD = 2**31 - 1
UNNAMED = "column_"


def read(source: Source) -> Table:
    csv.field_size_limit(_LONGEST_FIELD)
    first_line = max(1, source.options.header_line or 1)
    sample = list(islice(read_lines(source), first_line - 1, first_line - 1 + _SAMPLE_LINES))
    hint = _EXCEL_HINT.fullmatch(sample[0]) if sample else None
    if hint:
        first_line, sample = first_line + 1, sample[1:]
    delimiter = source.options.delimiter or (hint[1] if hint else _find_delimiter(source, sample))
    # Most programs write TSV without quoting, so a quote that breaks the rules is just text.
    quoted = delimiter != "\t" or _quotes_are_sound(source, first_line)
    rows = _rows(source, first_line, delimiter, quoted=quoted)
    head = list(islice(rows, _SAMPLE_LINES))
    if not head:
        raise source.error("there are no rows")
    header, body = _split_header(source, head)
    return Table(_chunks(source, header, chain(body, rows)), untyped=True, delimiter=delimiter)


def _find_delimiter(source: Source, sample: list[str]) -> str:
    def evidence(delimiter: str) -> tuple[bool, float]:
        rows = [row for row in csv.reader(sample, delimiter=delimiter) if "".join(row).strip()]
        width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        names_found = any(len(row) > 1 and _has_named_columns(source, row) for row in rows)
        return names_found, count / len(rows) if width > 1 else 0.0

    scores = {delimiter: evidence(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    names_found, share = scores[best]
    one_column = sample and _has_named_columns(source, [sample[0].strip()])
    if names_found or (share and not one_column):
        return best
    return "\t" if source.format == "tsv" else ","


def _has_named_columns(source: Source, row: list[str]) -> bool:
    options = source.options
    names = [name for name in (options.text, options.id, *options.vector) if name]
    names = [name for name in names if not set(name) & set("*?")]
    cells = [cell.strip(' "') for cell in row]
    return bool(names) and all(match_name(name, cells) for name in names)


def _quotes_are_sound(source: Source, first_line: int) -> bool:
    lines = islice(read_lines(source), first_line - 1, None)
    try:
        for _ in csv.reader(lines, delimiter="\t", skipinitialspace=True, strict=True):
            pass
    except csv.Error:
        return False
    return True


def _rows(source: Source, first_line: int, delimiter: str, *, quoted: bool) -> Iterator[_Row]:
    """Yield the rows that hold anything, trimmed, each with the line on which it starts."""
    reader = csv.reader(
        islice(read_lines(source), first_line - 1, None),
        delimiter=delimiter,
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
        skipinitialspace=True,
        strict=True,
    )
    line = first_line
    try:
        for row in reader:
            cells = list(map(str.strip, row))
            if any(cells) and not (len(cells) == 1 and cells[0].startswith("```")):
                yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise source.error(
            f"a quoted field is not closed where it ends ({error}); "
            'a quote inside quotes is written twice, as ""',
            line,
        ) from None


def _split_header(source: Source, head: list[_Row]) -> tuple[list[str], list[_Row]]:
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
    repeated = [name for name, count in Counter(header).items() if name and count > 1]
    if repeated:
        raise source.error(f"two columns are named {repeated[0]!r}; rename one", line)
    return header, head[at + 1 :]


def _header_position(source: Source, head: list[_Row]) -> int:
    """Pass over titles and export details, which fill fewer cells than the table's rows do."""
    usual = Counter(_width(cells) for _, cells in reversed(head)).most_common(1)[0][0]
    named = [at for at, (_, cells) in enumerate(head) if _has_named_columns(source, cells)]
    if named:
        return next((at for at in named if _width(head[at][1]) >= usual), named[0])
    for at, (_, cells) in enumerate(head):
        filled = sum(map(bool, cells))
        # pandas leaves the name of its index column empty.
        if filled + (not cells[0]) >= usual or _is_numbers(cells):
            return at
    return 0


def _is_header(source: Source, cells: list[str]) -> bool:
    """Whether a row with numbers in it is a header still: named, or numbered 0, 1, 2, ..."""
    numbers = [cell for cell in cells if looks_numeric(cell)]
    counts_up = len(numbers) > 1 and numbers == [str(n) for n in range(len(numbers))]
    return counts_up or _has_named_columns(source, cells)


def _is_numbers(cells: list[str]) -> bool:
    cells = cells[: _width(cells)]
    return all(map(looks_numeric, cells)) and cells != [str(n) for n in range(len(cells))]


def _width(cells: list[str]) -> int:
    return next((n for n in range(len(cells), 0, -1) if cells[n - 1]), 0)


def _chunks(source: Source, header: list[str], rows: Iterable[_Row]) -> Iterator[Chunk]:
    names = [name or f"{UNNAMED}{number}" for number, name in enumerate(header, start=1)]
    fitted = _fitted(source, header, rows)
    while batch := list(islice(fitted, CHUNK_ROWS)):
        positions, cells = zip(*batch, strict=True)
        yield Chunk(positions, dict(zip(names, zip(*cells, strict=True), strict=True)))


def _fitted(source: Source, header: list[str], rows: Iterable[_Row]) -> Iterator[_Row]:
    width = len(header)
    line, cells = 0, [""]
    for line, cells in rows:
        if len(cells) < width or any(cells[width:]):
            hint = "; quote values that hold the separator" if len(cells) > width else ""
            raise source.error(
                f"expected {width} fields but found {len(cells)}: {excerpt(cells)}{hint} "
                "(--delimiter and --header-line set the layout)",
                line,
            )
        if cells[:width] == header:
            source.note("skipped a repeat of the header", line)
        else:
            yield line, cells[:width]
    if _TOTALS.fullmatch(next(filter(None, cells), "")):
        source.note("this looks like a row of totals, but was read as an item", line)
