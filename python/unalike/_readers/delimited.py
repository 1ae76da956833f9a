"""CSV and TSV: finding the separator and the header, then reading rows."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from unalike._readers import grid
from unalike._readers.decoding import read_lines
from unalike._readers.grid import HEAD_ROWS, Row, has_named_columns
from unalike._readers.items import Source, Table

# In order of preference: a comma or a bar is the more likely to be part of a value.
_DELIMITERS = "\t;,|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_FENCE = re.compile(r"```\w*\s*")
_LONGEST_FIELD = 2**31 - 1


def read(source: Source) -> Table:
    csv.field_size_limit(_LONGEST_FIELD)
    first_line = max(1, source.options.header_line or 1)
    sample = list(islice(read_lines(source), first_line - 1, first_line - 1 + HEAD_ROWS))
    hint = _EXCEL_HINT.fullmatch(sample[0]) if sample else None
    if hint:
        first_line, sample = first_line + 1, sample[1:]
    delimiter = source.options.delimiter or (hint[1] if hint else _find_delimiter(source, sample))
    # Most programs write TSV without quoting, so a quote that breaks the rules is just text.
    quoted = delimiter != "\t" or _quotes_are_sound(source, first_line)
    rows = _rows(source, first_line, delimiter, quoted=quoted)
    return Table(grid.chunks(source, rows), untyped=True, delimiter=delimiter)


def _find_delimiter(source: Source, sample: list[str]) -> str:
    def evidence(delimiter: str) -> tuple[bool, float]:
        rows = [row for row in csv.reader(sample, delimiter=delimiter) if "".join(row).strip()]
        width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        names_found = any(len(row) > 1 and has_named_columns(source, row) for row in rows)
        return names_found, count / len(rows) if width > 1 else 0.0

    scores = {delimiter: evidence(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    names_found, share = scores[best]
    one_column = sample and has_named_columns(source, [sample[0].strip()])
    if names_found or (share and not one_column):
        return best
    return "\t" if source.format == "tsv" else ","


def _quotes_are_sound(source: Source, first_line: int) -> bool:
    lines = islice(read_lines(source), first_line - 1, None)
    try:
        for row in csv.reader(lines, delimiter="\t", skipinitialspace=True, strict=True):
            if any(_holds_whole_rows(cell, len(row)) for cell in row if "\n" in cell):
                source.note("took quotes as text, since a quoted field would swallow whole rows")
                return False
    except csv.Error:
        return False
    return True


def _holds_whole_rows(cell: str, width: int) -> bool:
    return width > 1 and cell.count("\t") == cell.count("\n") * (width - 1)


def _rows(source: Source, first_line: int, delimiter: str, *, quoted: bool) -> Iterator[Row]:
    """Yield the rows that hold anything, trimmed, each with the line on which it starts."""
    reader = csv.reader(
        islice(_unfenced(source), first_line - 1, None),
        delimiter=delimiter,
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
        skipinitialspace=True,
        strict=True,
    )
    line = first_line
    empty: list[int] = []
    last = 0
    check_quotes = True
    try:
        for row in reader:
            cells = list(map(str.strip, row))
            if any(cells):
                last = line
                if (end := first_line + reader.line_num - 1) > line:
                    source.last_lines[line] = end
                if check_quotes and first_line + reader.line_num > line + 1:
                    check_quotes = not _note_swallowed_rows(source, row, delimiter, line)
                yield line, cells
            elif last and row:  # No values, yet not a blank line.
                empty.append(line)
            line = first_line + reader.line_num
    except csv.Error as error:
        raise source.error(
            f"a quoted field is not closed where it ends ({error}); "
            'a quote inside quotes is written twice, as ""',
            line,
        ) from None
    if empty := [line for line in empty if line < last]:
        source.note(f"left out {len(empty):,} empty row{'s' * (len(empty) > 1)}", empty[0])


def _note_swallowed_rows(source: Source, row: list[str], delimiter: str, line: int) -> bool:
    """Two stray quotes make one valid field of all the rows between them."""
    separator = re.compile(rf"{re.escape(delimiter)}(?! )")
    for cell in row:
        lines = cell.count("\n")
        if lines and len(row) > 1 and len(separator.findall(cell)) == lines * (len(row) - 1):
            source.note(
                f"took the next {lines:,} line{'s' * (lines > 1)} as part of a quoted field; "
                "if they are rows, a quote here is stray",
                line,
            )
            return True
    return False


def _unfenced(source: Source) -> Iterator[str]:
    """Blank out the fence around a table that was copied from Markdown."""
    lines = read_lines(source)
    first = next(lines, "")
    if not _FENCE.fullmatch(first):
        yield first
        yield from lines
        return
    yield "\n"
    rest = list(lines)
    while rest and not rest[-1].strip():
        rest.pop()
    yield from rest[:-1] if rest and _FENCE.fullmatch(rest[-1]) else rest
