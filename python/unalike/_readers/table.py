"""Gathering a table's chunks into items. Vectors are packed chunk by chunk, as float32."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from itertools import chain, compress
from typing import Any

import numpy as np

from unalike._readers import numbers, vector_cells
from unalike._readers.arrays import check_finite
from unalike._readers.attributes import Column
from unalike._readers.ids import settle_ids
from unalike._readers.items import Chunk, Items, Source, Table, listing
from unalike._readers.roles import Roles, assign_roles, find_column, find_columns, matching
from unalike._values.columns import number_as_typed

_DECIMAL_SAMPLE_ROWS = 100


def gather(source: Source, table: Table) -> Items:
    first = next(table.chunks, None)
    if first is None:
        raise source.error("there are no rows of data")
    marks = numbers.DecimalMarks(source, table.delimiter)
    if table.untyped:
        for column in first.columns.values():
            marks.observe(column[:_DECIMAL_SAMPLE_ROWS])
    roles = assign_roles(source, first, untyped=table.untyped)
    rows = _Rows(source, roles, marks)
    for chunk in chain([first], table.chunks):
        rows.add(chunk)
    if rows.skipped:
        source.note(f"left out {len(rows.skipped)} empty row{'s' * (len(rows.skipped) > 1)}")
    if not rows.positions:
        raise source.error("there are no rows of data")

    items = Items(source, rows.positions, skipped=rows.skipped)
    if roles.vector:
        items.vectors = np.frombuffer(rows.packed, np.float32).reshape(len(items), -1)
    if roles.id and source.options.content_only:
        items.ids = rows.cells[roles.id]
    elif roles.id and source.options.role != "queries":
        ids = rows.cells[roles.id]
        as_string = _declared_types(source, rows.names).get(roles.id) == "string"
        as_string |= source.options.string_ids
        items.ids = settle_ids(
            source,
            roles.id,
            [str(one) if as_string and type(one) is int else one for one in ids],
            rows.positions,
            untyped=table.untyped and not as_string,
        )
    items.attributes = rows.attributes(untyped=table.untyped)
    for name in roles.text:
        if isinstance(rows.cells[name][0], list):
            source.note(f"{name!r} holds lists, and each whole list was taken as one text")
    items.text_columns = [name for name in roles.text if name in items.attributes]
    if not roles.vector:
        _note_missing_texts(items)
        if not source.options.text and source.options.role == "items":
            _note_unused_vectors(items)
    return items


def _note_unused_vectors(items: Items) -> None:
    """Embeddings may start late in the file, or be nested in one more list."""
    for name in items.attributes:
        if name.lower() in ("vector", "vectors", "embedding", "embeddings"):
            items.source.note(
                f"took the text to embed, and {name!r} as an attribute; "
                f"if it holds the vectors, pass --vector {name}"
            )


def _note_missing_texts(items: Items) -> None:
    for name in items.text_columns:
        for text, position in zip(items.attributes[name], items.positions, strict=True):
            if text and numbers.is_missing(text):
                items.source.note(
                    f"took {text!r} in {name!r} as a text; "
                    f"if it means none, pass --missing={text!r} --skip-empty",
                    position,
                )
                break


def _declared_types(source: Source, names: Sequence[str]) -> dict[str, str]:
    return {find_column(source, name, names): kind for name, kind in source.options.types.items()}


class _Rows:
    """The rows so far. Other cells are kept as they came, as a type must fit a whole column."""

    def __init__(self, source: Source, roles: Roles, marks: numbers.DecimalMarks) -> None:
        self._source = source
        self._roles = roles
        self._marks = marks
        self._dim: int | None = None
        self.names: list[str] = []
        self.positions = array("q")
        self.packed = bytearray()
        self.cells: dict[str, list[Any]] = {}
        self.skipped: list[int] = []

    def add(self, chunk: Chunk) -> None:
        self.names = list(dict.fromkeys([*self.names, *chunk.columns]))
        for name in self.names:
            chunk.columns.setdefault(name, [None] * len(chunk.positions))
        if self._source.options.missing:
            self._blank_missing_words(chunk)
        if self._source.options.role != "attributes":
            chunk = self._without_empty_rows(chunk)
        if not chunk.positions:
            return
        if self._roles.vector:
            self._pack_vectors(chunk)
        unused = {*self._roles.vector, *matching(self._source.options.drop, self.names)}
        for name in self.names:
            if name not in unused or name in (self._roles.id, *self._roles.text):
                if name not in self.cells:
                    self.cells[name] = [None] * len(self.positions)
                self.cells[name].extend(chunk.columns[name])
        self.positions.extend(chunk.positions)

    def _blank_missing_words(self, chunk: Chunk) -> None:
        words = set(self._source.options.missing)
        gaps = words | {numbers.parse(word, ".") for word in words if numbers.fits(word, ".")}

        def blanked(cell: Any) -> Any:
            if isinstance(cell, list):
                return [part for part in cell if blanked(part) is part]
            if isinstance(cell, str):
                text = cell.strip()
                # pandas writes -999 as -999.0 in a column with fractions.
                whole = text.removesuffix(".0") if numbers.fits(text, ".") else text
                return "" if text in words or whole in words else cell
            if isinstance(cell, np.float32 | np.float16):
                return None if number_as_typed(cell) in gaps else cell
            is_number = vector_cells.is_scalar(cell) and not isinstance(cell, bool)
            return None if is_number and cell in gaps else cell

        for name in chunk.columns.keys() - {self._roles.id, *self._roles.vector}:
            chunk.columns[name] = list(map(blanked, chunk.columns[name]))

    def _without_empty_rows(self, chunk: Chunk) -> Chunk:
        skip = self._source.options.skip_empty
        if self._roles.vector and not skip:
            return chunk  # Reading the vector finds the gaps at no extra cost.
        # A vector needs all of its columns, and a text any one.
        names, lacks = (self._roles.vector, any) if self._roles.vector else (self._roles.text, all)
        needed = zip(*(chunk.columns[name] for name in names), strict=True)
        keep = [not lacks(map(vector_cells.is_empty, cells)) for cells in needed]
        if all(keep):
            return chunk
        if not skip:
            raise self._source.error(
                f"{listing(map(repr, names))} is empty; --skip-empty leaves such rows out",
                chunk.positions[keep.index(False)],
            )
        seen = len(self.positions) + len(self.skipped)
        self.skipped += (row for row, kept in enumerate(keep, seen) if not kept)
        columns = {name: list(compress(cells, keep)) for name, cells in chunk.columns.items()}
        return Chunk(list(compress(chunk.positions, keep)), columns)

    def _pack_vectors(self, chunk: Chunk) -> None:
        source, names = self._source, self._roles.vector
        if len(names) == 1 and not vector_cells.is_scalar(chunk.columns[names[0]][0]):
            matrix = vector_cells.from_list_column(source, chunk, names[0], self._dim)
        else:
            matrix = vector_cells.from_number_columns(source, chunk, names, self._marks)
        if self._dim not in (None, matrix.shape[1]):
            raise source.error(f"expected a vector of {self._dim} values", chunk.positions[0])
        with np.errstate(over="ignore"):
            vectors = matrix.astype(np.float32)
        check_finite(source, vectors, chunk.positions)
        self._dim = vectors.shape[1]
        self.packed += vectors.tobytes()

    def attributes(self, *, untyped: bool) -> dict[str, list[Any]]:
        source, roles = self._source, self._roles
        find_columns(source, source.options.drop, self.names)
        declared = _declared_types(source, self.names)
        declared |= dict.fromkeys(roles.text, "string")

        def values(name: str, kind: str | None) -> list[Any]:
            if name not in self.cells:
                raise source.error(f"{name!r} is dropped or part of the vector")
            cells = self.cells[name]
            return Column(source, name, cells, self.positions, self._marks, untyped).values(kind)

        kept = [name for name in self.cells if name != roles.id or name in roles.text]
        if source.options.role == "queries" or source.options.content_only:
            kept = [name for name in kept if name in roles.text]
        columns = {name: values(name, declared.get(name)) for name in kept}
        for name, parts in source.options.combine.items():
            numbers = [values(part, "number") for part in find_columns(source, parts, self.names)]
            columns[name] = [
                None if None in row else [float(value) for value in row]
                for row in zip(*numbers, strict=True)
            ]
        return {
            name: column
            for name, column in columns.items()
            if any(value is not None for value in column)
        }
