"""What PostgreSQL's catalog says of a table. Only names found there ever enter a statement."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from unalike._values.types import Metric

_VECTOR_TYPES = ("vector", "halfvec")
_METRICS: dict[str, Metric] = {"l2_ops": "l2", "cosine_ops": "cosine", "ip_ops": "ip"}

_FIND = """
    SELECT c.oid, n.nspname::text, c.relname::text
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.oid = to_regclass(concat_ws('.', quote_ident($1), quote_ident($2)))
"""
# A domain counts as its base type, and an array as its elements' type.
_COLUMNS = """
    SELECT a.attname::text, e.typname::text, n.nspname::text, e.typcategory::text, a.atttypmod,
        t.typcategory = 'A',
        EXISTS (SELECT FROM pg_index i WHERE i.indrelid = a.attrelid AND i.indisprimary
            AND i.indnkeyatts = 1 AND i.indkey[0] = a.attnum)
    FROM pg_attribute a
    JOIN pg_type d ON d.oid = a.atttypid
    JOIN pg_type t ON t.oid = CASE d.typtype WHEN 'd' THEN d.typbasetype ELSE d.oid END
    JOIN pg_type e ON e.oid = CASE t.typcategory WHEN 'A' THEN t.typelem ELSE t.oid END
    JOIN pg_namespace n ON n.oid = e.typnamespace
    WHERE a.attrelid = $1::oid AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum
"""
# A view's indexes are those of the tables that it reads. IVFFlat has 100 lists by default.
_OPERATOR_CLASSES = """
    SELECT o.opcname::text, greatest(x.reltuples, 1) / coalesce((
        SELECT option_value::int FROM pg_options_to_table(x.reloptions) WHERE option_name = 'lists'
    ), 100)
    FROM pg_index i
    JOIN pg_class x ON x.oid = i.indexrelid
    JOIN pg_opclass o ON o.oid = i.indclass[0]
    JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = i.indkey[0]
    WHERE i.indisvalid AND a.attname = $2 AND (i.indrelid = $1::oid OR i.indrelid IN (
        SELECT d.refobjid FROM pg_rewrite r
        JOIN pg_class v ON v.oid = r.ev_class AND v.relkind = 'v'
        JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid
        WHERE r.ev_class = $1::oid))
"""


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    type_schema: str
    category: str  # PostgreSQL's: S for strings, N for numbers, D for times
    modifier: int  # a vector's dimension
    is_array: bool
    is_primary_key: bool

    @property
    def is_json(self) -> bool:
        return self.type in ("json", "jsonb") and not self.is_array


class Table:
    def __init__(self, cursor: Any, name: str | tuple[str, str]) -> None:
        parts = [None, name] if isinstance(name, str) else list(name)
        if len(parts) != 2 or (found := cursor.execute(_FIND, parts).fetchone()) is None:
            hint = '; name one in a schema as ("schema", "table")' if "." in name else ""
            raise ValueError(f"the database has no table {name!r}{hint}")
        self._oid, *path = found
        self.name = ".".join(map(quoted, path))
        self._columns = {row[0]: Column(*row) for row in cursor.execute(_COLUMNS, [self._oid])}

    def vector_column(self, name: str | None) -> Column:
        vectors = {
            one.name: one
            for one in self._columns.values()
            if one.type in _VECTOR_TYPES and not one.is_array
        }
        if not vectors:
            raise ValueError(f"{self.name} has no column of the type vector or halfvec")
        if name is None and len(vectors) == 1:
            (name,) = vectors
        if name is None or name not in vectors:
            raise ValueError(f"give vector_column= one of {list(vectors)}")
        return vectors[name]

    def id_column(self, name: str | None) -> Column:
        for column in self._columns.values():
            if column.is_primary_key if name is None else column.name == name:
                return column
        why = "no primary key of one column" if name is None else f"no column {name!r}"
        raise ValueError(f"{self.name} has {why}; give id_column= one of {list(self._columns)}")

    def indexed_metrics(self, cursor: Any, column: Column) -> dict[Metric, float]:
        """The metrics that have an index, each with the rows in a list if that is an IVFFlat."""
        classes = cursor.execute(_OPERATOR_CLASSES, [self._oid, column.name]).fetchall()
        kinds = {name.partition("_")[2]: rows for name, rows in classes}
        return {_METRICS[kind]: rows for kind, rows in kinds.items() if kind in _METRICS}

    def locate(self, key: str) -> tuple[Column, list[str]]:
        """Return a key's column, and the rest of the key as a path in that column's JSON."""
        if key in self._columns:
            return self._columns[key], []
        for column in self._columns.values():
            if column.is_json and key.startswith(f"{column.name}."):
                return column, key[len(column.name) + 1 :].split(".")
        raise ValueError(f"{self.name} has no column {key!r}; it has {list(self._columns)}")

    def readable(self, name: str) -> str:
        """A column in a form that psycopg reads as the values that rules need."""
        column = self._columns[name]
        if column.type in _VECTOR_TYPES:
            return f"{quoted(name)}::{quoted(column.type_schema)}.vector::real[]"
        if column.type == "point":
            return f"ARRAY[{quoted(name)}[0], {quoted(name)}[1]]"
        if column.category in "NB" or column.is_json:
            return quoted(name)
        return quoted(name) + ("::text[]" if column.is_array else "::text")


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
