"""Writing answers as a table, tab-separated lines, CSV or JSON."""

from __future__ import annotations

import csv
import json
import sys
from collections.abc import Sequence
from typing import Any

from rich.cells import cell_len
from rich.text import Text

from unalike import Result
from unalike._cli import terminal
from unalike._engine.base_index import BaseIndex
from unalike._values.results import as_json, json_value
from unalike._values.times import is_time

_REASONS = {
    "exhausted": "no more items obey the rules and filters",
    "budget": "--budget or --max-candidates ended the search",
    "timeout": "--timeout ended the search",
    "heuristic": "the method found no more, though a larger set may exist",
}
# What a spreadsheet takes as the start of a formula, with the full-width forms.
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
_LONGEST_TEXT, _LONGEST_CELL, _ROOM_FOR_TEXT, _COLUMN_GAP = 240, 24, 30, 3


def verdict(result: Result) -> str:
    """Say in a few words how good an answer is known to be."""
    if result.reason is not None:
        return f"short: {_REASONS[result.reason]}"
    if (reached := result.reached) is not None:
        return f"feasible, with diversity {reached.diversity:.3g} at radius {reached.radius:.3g}"
    if result.status == "optimal":
        return "optimal, proved" if result.exact else "optimal"
    return (
        "feasible" if result.gap is None else f"feasible, within {result.gap:.3g} of the best sum"
    )


class Writer:
    """Writes the answers to one run's queries to stdout, in order."""

    def __init__(
        self,
        index: BaseIndex,
        form: str,
        show: Sequence[str] | None,
        texts: Sequence[str] | None,
        *,
        numbered: bool,
    ) -> None:
        info = index.info()
        self._index = index
        self._form = "tsv" if form == "table" and not sys.stdout.isatty() else form
        self._text = info.metadata.get("text")
        self._chosen = show is not None
        by_default = sorted(info.attributes, key=lambda name: name != self._text)
        self._show = list(by_default if show is None else dict.fromkeys(show))
        self._texts = texts
        self._numbered = numbered
        self.tells_status = self._form in ("table", "json")

    def write(self, number: int, result: Result, seconds: float) -> None:
        columns = self._attributes(result)
        answer = as_json(result)
        if self._form == "json":
            query = {"query": number} if self._numbered else {}
            print(json.dumps(query | answer | {"attributes": json_value(columns)}))
        elif self._form == "table":
            self._write_table(number, result, columns, seconds)
        else:
            lead = [number] if self._numbered else []
            fixed = {"id": answer["ids"], "distance": answer["distances"]}
            if result.stands_for is not None:
                fixed["stands_for"] = result.stands_for
            if number == 0:
                self._write_row(["query"] * len(lead) + ["rank", *fixed, *columns])
            rows = zip(*fixed.values(), *columns.values(), strict=True)
            for rank, row in enumerate(rows, start=1):
                self._write_row([*lead, rank, *row])

    def _attributes(self, result: Result) -> dict[str, list[Any]]:
        found = self._index.get(result.ids).attributes if self._show and len(result) else {}
        return {name: found.get(name, [None] * len(result)) for name in self._show}

    def _write_row(self, cells: list[Any]) -> None:
        if self._form == "tsv":
            print("\t".join(terminal.visible(_spelled(c).replace("\\", "\\\\")) for c in cells))
        else:
            quoted = csv.writer(sys.stdout, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
            quoted.writerow(map(_spreadsheet_cell, cells))

    def _write_table(
        self, number: int, result: Result, attributes: dict[str, list[Any]], seconds: float
    ) -> None:
        console = terminal.console()
        if self._numbered:
            asked = f": {terminal.one_line(self._texts[number], 200)}" if self._texts else ""
            console.print(f"{chr(10) * bool(number)}Query {number}{asked}", style="bold")
        fixed = {
            "#": [str(rank) for rank in range(1, len(result) + 1)],
            "id": [terminal.visible(str(one)) for one in result.ids],
            "distance": [f"{distance:.4f}" for distance in result.distances],
        }
        if result.stands_for is not None:
            fixed["stands for"] = [
                f"{len(ids)} similar" if ids else "" for ids in result.stands_for
            ]
        table, room, hidden = terminal.new_table(), console.width, []
        columns = list(fixed.values())
        for name, cells in fixed.items():
            table.add_column(name, justify="left" if name == "id" else "right", overflow="fold")
            room -= max(map(cell_len, [name, *cells])) + _COLUMN_GAP
        for name, values in attributes.items():
            limit = _LONGEST_TEXT if name == self._text or self._chosen else _LONGEST_CELL
            cells = [terminal.one_line(_spelled(value), limit) for value in values]
            width = min(max(map(cell_len, [name, *cells])), _ROOM_FOR_TEXT)
            if width > room and name != self._text and not self._chosen:
                hidden.append(name)
                continue
            room -= width + _COLUMN_GAP
            table.add_column(Text(terminal.visible(name)), overflow="fold")
            columns.append(cells)
        for row in zip(*columns, strict=True):
            table.add_row(*map(Text, row))
        if len(result):
            console.print(table)
        summary = f"{terminal.counted(len(result), 'item')} in {terminal.duration(seconds)}"
        console.print(f"{summary}; {verdict(result)}", style="dim")
        if (reached := result.reached) is not None:
            bound = f" (proven factor {reached.factor:.3g})" if reached.factor else ""
            console.print(
                f"Reached diversity {reached.diversity:.4g} within {reached.radius:.4g}{bound}",
                style="dim",
            )
        if hidden:
            more = terminal.counted(len(hidden), "more attribute")
            console.print(f"No room for {more}; choose with --show", style="dim")


def _spelled(value: Any) -> str:
    if value is None:
        return ""
    value = json_value(value) if is_time(value) else value
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _spreadsheet_cell(value: Any) -> Any:
    if type(value) in (int, float):
        return value
    text = terminal.visible(_spelled(value), keep="\n\t")
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text[:1] == "\t" else text
