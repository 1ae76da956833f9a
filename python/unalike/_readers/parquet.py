"""Parquet files."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np

from unalike._extras import require
from unalike._readers import expansion
from unalike._readers.items import CHUNK_ROWS, Chunk, Source, Table
from unalike._readers.roles import matching
from unalike._values.columns import exact_values
from unalike._values.times import from_iso_text, iso_text

_TICKS_IN_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def read(source: Source) -> Table:
    return Table(_chunks(source))


def _chunks(source: Source) -> Iterator[Chunk]:
    arrow = require("pyarrow", "files")
    parquet = require("pyarrow.parquet", "files")
    converter = _Converter(source, arrow)
    done = size = 0
    try:
        with source.path.open("rb") as stream:
            # Spark's timestamps, read as nanoseconds, would wrap around after the year 2262.
            file = parquet.ParquetFile(
                stream, buffer_size=1 << 20, pre_buffer=False, coerce_int96_timestamp_unit="us"
            )
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            expansion.check(source, sum(group.total_byte_size for group in groups))
            counted = counted_columns(file)
            for batch in file.iter_batches(batch_size=CHUNK_ROWS):
                # The stated size counts a repeated value only once.
                size += max(batch.nbytes, len(batch))
                expansion.check(source, size)
                columns: dict[str, Any] = {}
                for field, column in zip(batch.schema, batch.columns, strict=True):
                    converter.add(columns, field.name, field, column)
                for name, values in counted.items():
                    columns[name] = list(values[done : done + len(batch)])
                yield Chunk(range(done, done + len(batch)), columns)
                done += len(batch)
                source.report(done, file.metadata.num_rows)
    except PermissionError:
        raise
    except (arrow.ArrowException, OSError) as error:
        raise source.error(f"this is not Parquet, or it is damaged ({error})") from None


def counted_columns(file: Any) -> dict[str, range]:
    """After set_index("id"), pandas stores evenly spaced ids only as a range in its metadata."""
    schema = file.schema_arrow
    try:
        ranges = {
            index["name"]: range(index["start"], index["stop"], index["step"])
            for index in (schema.pandas_metadata or {}).get("index_columns", ())
            if isinstance(index, dict) and isinstance(index["name"], str)
        }
        return {
            name: values
            for name, values in ranges.items()
            if name not in schema.names and len(values) == file.metadata.num_rows
        }
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        return {}  # Some other program's idea of that metadata.


class _Converter:
    """Turns Arrow's columns into cells. `to_pylist` alone widens floats and fails on far dates."""

    def __init__(self, source: Source, arrow: Any) -> None:
        self._source = source
        self._arrow = arrow
        self._types = arrow.types
        self._compute = require("pyarrow.compute", "files")

    def add(self, columns: dict[str, Any], name: str, field: Any, column: Any) -> None:
        if self._types.is_struct(column.type):
            for inner, values in zip(column.type, column.flatten(), strict=True):
                self.add(columns, f"{name}.{inner.name}", inner, values)
            return
        if name in columns:
            raise self._source.error(f"two columns are named {name!r}; rename one")
        if "pandas.period" in f"{field.type}{field.metadata}":
            self._source.note(
                f"{name!r} holds pandas' periods, which read as their count since 1970; "
                "convert them with to_timestamp()"
            )
        matrix = self._matrix(column)
        try:
            columns[name] = self._cells(name, column) if matrix is None else matrix
        except (OverflowError, ValueError) as error:
            if not matching(self._source.options.drop, [name]):
                raise self._source.error(
                    f"cannot read the values of {name!r} ({error}); --drop leaves it out"
                ) from None
            columns[name] = [None] * len(column)

    def _cells(self, name: str, column: Any) -> list[Any]:
        types, kind = self._types, column.type
        if types.is_dictionary(kind):
            return self._cells(name, column.dictionary_decode())
        if self._is_list(kind):
            return self._lists(name, column)
        if types.is_float32(kind) or types.is_float16(kind):
            numbers = column.to_numpy(zero_copy_only=False)
            nulls = column.is_null().to_pylist()
            return [None if null else number for number, null in zip(numbers, nulls, strict=True)]
        if types.is_duration(kind):
            self._source.note(f"took the durations in {name!r} as numbers of seconds")
            ticks = _TICKS_IN_A_SECOND[kind.unit]
            counts = column.cast(self._arrow.int64()).to_pylist()
            return [n and (n / ticks if n % ticks else n // ticks) for n in counts]
        if getattr(kind, "unit", None) == "ns":
            column = self._in_microseconds(name, column)
        try:
            return list(column.to_pylist())
        except (OverflowError, ValueError):
            if (times := exact_values(column, name)) is None:
                raise
            # Only the times outside the years 1 to 9999 stay numpy's.
            return [
                None if time is None or time != time else from_iso_text(iso_text(time))
                for time in times
            ]

    def _in_microseconds(self, name: str, column: Any) -> Any:
        """Python's own types have no nanoseconds."""
        arrow, kind = self._arrow, column.type
        is_timestamp = self._types.is_timestamp(kind)
        rounded = column.cast(
            arrow.timestamp("us", kind.tz) if is_timestamp else arrow.time64("us"), safe=False
        )
        if not rounded.cast(kind).equals(column):
            self._source.note(f"kept the times in {name!r} to the microsecond")
        return rounded

    def _lists(self, name: str, column: Any) -> list[Any]:
        lengths = self._compute.list_value_length(column).to_pylist()
        flat = column.flatten()
        if self._types.is_floating(flat.type) and not flat.null_count:
            values = flat.to_numpy(zero_copy_only=False)
        else:
            values = self._cells(name, flat)
        ends = accumulate(length or 0 for length in lengths)
        return [
            None if length is None else values[end - length : end] if length else []
            for length, end in zip(lengths, ends, strict=True)
        ]

    def _matrix(self, column: Any) -> np.ndarray[Any, Any] | None:
        """Take lists of floats of one length as a matrix, which spares an object for each value."""
        kind = column.type
        if not self._is_list(kind) or not self._types.is_floating(kind.value_type):
            return None
        lengths = self._compute.list_value_length(column).unique().to_pylist()
        if len(lengths) != 1 or not lengths[0]:
            return None
        values = column.flatten().to_numpy(zero_copy_only=False)
        return np.reshape(values, (len(column), lengths[0]))

    def _is_list(self, kind: Any) -> bool:
        types = self._types
        return bool(
            types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind)
        )
