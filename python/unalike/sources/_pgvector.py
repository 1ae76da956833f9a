"""PostgreSQL with pgvector."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from unalike._extras import require
from unalike._values.types import Metric
from unalike.sources._postgres_filter import Sql, as_sql
from unalike.sources._postgres_table import Table, quoted
from unalike.sources._source import (
    ITEMS_PROBED_PER_RESULT,
    Pushed,
    Request,
    Rows,
    Source,
    SourceId,
    pushed,
)

_OPERATORS = {"l2": "<->", "cosine": "<=>", "ip": "<#>"}
_WIDEST_BEAM = 1_000  # pgvector refuses a greater hnsw.ef_search
_MOST_PROBES = 32_768
_TUPLES_PER_RESULT = 20
# Settings that this version of pgvector lacks are not in pg_settings, and so are passed over.
_WIDEN = """
    SELECT set_config(name, CASE name
        WHEN 'hnsw.ef_search' THEN greatest(setting::int, $1::int)::text
        WHEN 'hnsw.max_scan_tuples' THEN greatest(setting::int, $2::int)::text
        WHEN 'ivfflat.probes' THEN
            least(ceil(greatest(setting::int * $3::float8, $4::float8)), $5::int)::int::text
        ELSE 'relaxed_order' END, true)
    FROM pg_settings WHERE name IN ('hnsw.ef_search', 'hnsw.max_scan_tuples', 'ivfflat.probes',
        'hnsw.iterative_scan', 'ivfflat.iterative_scan')
"""


class PgvectorSource(Source):
    """A table or view with a `vector` or `halfvec` column, through a psycopg 3 connection.

    Filters and rules name its columns, and keys inside a JSON column as "column.key".

    Args:
        table: Its name as the catalog has it, or a pair of a schema and a name.
        vector_column: Needed if it has several.
        id_column: By default the primary key. Its values must be unique.
        metric: Needed unless the column's indexes name exactly one.
    """

    def __init__(
        self,
        connection: Any,
        table: str | tuple[str, str],
        *,
        vector_column: str | None = None,
        id_column: str | None = None,
        metric: Metric | None = None,
    ) -> None:
        self._psycopg = require("psycopg", "pgvector")
        if not isinstance(connection, self._psycopg.Connection):
            raise TypeError(
                "PgvectorSource takes a connection, as psycopg.connect() gives, "
                f"not {type(connection).__module__}.{type(connection).__name__}"
            )
        self._connection, self._lock = connection, threading.Lock()
        with self._cursor() as cursor:
            self._table = Table(cursor, table)
            self._vector = self._table.vector_column(vector_column)
            self._id = self._table.id_column(id_column)
            indexed = self._table.indexed_metrics(cursor, self._vector)
        if metric is None and len(indexed) != 1:
            has = f"indexes for {' and '.join(sorted(indexed))}" if indexed else "no index"
            raise ValueError(
                f"the column {self._vector.name!r} has {has}, so give metric='cosine', 'l2' or 'ip'"
            )
        self._metric = metric or next(iter(indexed))
        if self._metric not in _OPERATORS:
            raise ValueError(f"the metric must be 'cosine', 'l2' or 'ip', not {metric!r}")
        self._always_exact = self._metric not in indexed
        self._rows_in_a_list = indexed.get(self._metric, 1.0)
        self._dim = self._vector.modifier if self._vector.modifier > 0 else None
        self._id_kind = int if self._id.type in ("int2", "int4", "int8") else str

    def _push_down(self, where: Any) -> Pushed:
        return pushed(as_sql(where, self._table))

    def _nearest(self, request: Request) -> Rows:
        schema, column = quoted(self._vector.type_schema), quoted(self._vector.name)
        sql = Sql(request.filter.values if request.filter else ())
        # As text, so that the connection needs no adapter for vectors.
        query = sql.bind(f"[{','.join(map(repr, request.query.tolist()))}]")
        operator = f"OPERATOR({schema}.{_OPERATORS[self._metric]})"
        if request.exhaustive:  # with "+ 0", no vector index fits the order
            order = f"({column}::{schema}.vector {operator} {query}::{schema}.vector) + 0"
        else:
            order = f"{column} {operator} {query}::{schema}.{self._vector.type}"
        test = request.filter.text if request.filter else "true"
        sql.text = f"({test}) ORDER BY {order} LIMIT {sql.bind(request.n)}"
        with self._cursor() as cursor:
            if not request.exhaustive:
                self._widen(cursor, request)
            rows = self._select(cursor, sql, request.keys)
        complete = request.exhaustive and len(rows.ids) < request.n
        return Rows(rows.ids, rows.vectors, rows.records, complete)

    def _look_up(self, ids: Sequence[SourceId], keys: Sequence[str]) -> Rows:
        sql = Sql()
        sql.text = f"{quoted(self._id.name)} = ANY({sql.bind(list(ids))})"
        with self._cursor() as cursor:
            return self._select(cursor, sql, keys)

    def _widen(self, cursor: Any, request: Request) -> None:
        # pgvector's settings exist only once the session has used it.
        cursor.execute(f"SELECT '[1]'::{quoted(self._vector.type_schema)}.vector")
        beam = min(2 * request.n, _WIDEST_BEAM)
        tuples = min(_TUPLES_PER_RESULT * request.n, 2**31 - 1)
        probes = ITEMS_PROBED_PER_RESULT * request.n / self._rows_in_a_list
        cursor.execute(_WIDEN, [beam, tuples, request.n / request.first_n, probes, _MOST_PROBES])

    def _select(self, cursor: Any, rest: Sql, keys: Sequence[str]) -> Rows:
        names = list(dict.fromkeys(self._table.locate(key)[0].name for key in keys))
        schema, vector = quoted(self._vector.type_schema), quoted(self._vector.name)
        selected = [
            quoted(self._id.name) + ("" if self._id_kind is int else "::text"),
            f"{schema}.vector_send({vector}::{schema}.vector)",
            *map(self._table.readable, names),
        ]
        # A prepared plan would not follow the growing limit.
        rows = cursor.execute(
            f"SELECT {', '.join(selected)} FROM {self._table.name} "
            f"WHERE {vector} IS NOT NULL AND {rest.text}",
            rest.values,
            prepare=False,
        ).fetchall()
        ids = [row[0] for row in rows]
        if None in ids or len(set(ids)) < len(ids):
            raise ValueError(f"the id column {self._id.name!r} holds a null or a repeated value")
        # A vector is sent as four bytes of header, and then floats with the high byte first.
        vectors = [np.frombuffer(row[1], ">f4", offset=4) for row in rows]
        return Rows(ids, vectors, [dict(zip(names, row[2:], strict=True)) for row in rows])

    @contextmanager
    def _cursor(self) -> Iterator[Any]:
        """Rolling back, to a savepoint if the user has a transaction, undoes our settings."""
        with (
            self._lock,
            self._connection.transaction(force_rollback=True),
            # Its parameters are $1 and so on, so a % in a name means nothing.
            self._psycopg.RawCursor(
                self._connection, row_factory=self._psycopg.rows.tuple_row
            ) as cursor,
        ):
            # A time without a zone is in UTC, as everywhere in unalike.
            cursor.execute("SET LOCAL TIME ZONE 'UTC'")
            yield cursor
