"""Parquet files."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from unalike._extras import require
from unalike._readers.items import CHUNK_ROWS, Chunk, Source, Table


def read(source: Source) -> Table:
    return Table(_chunks(source))


def _chunks(source: Source) -> Iterator[Chunk]:
    arrow = require("pyarrow", "files")
    parquet = require("pyarrow.parquet", "files")
    done = 0
    try:
        with source.path.open("rb") as stream:
            file = parquet.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)
            for batch in file.iter_batches(batch_size=CHUNK_ROWS):
                columns: dict[str, Any] = {}
                for name, column in zip(batch.schema.names, batch.columns, strict=True):
                    _add_column(arrow, columns, name, column)
                yield Chunk(range(done, done + len(batch)), columns)
                done += len(batch)
                source.report(done, file.metadata.num_rows)
    except PermissionError:
        raise
    except (arrow.ArrowException, OSError) as error:
        raise source.error(f"this is not Parquet, or it is damaged ({error})") from None


def _add_column(arrow: Any, columns: dict[str, Any], name: str, column: Any) -> None:
    types = arrow.types
    if types.is_struct(column.type):
        for field, values in zip(column.type, column.flatten(), strict=True):
            _add_column(arrow, columns, f"{name}.{field.name}", values)
    elif types.is_timestamp(column.type):  # Python's own type has no nanoseconds.
        micro = arrow.timestamp("us", column.type.tz)
        columns[name] = column.cast(micro, safe=False).to_pylist()
    elif (matrix := _matrix(arrow, column)) is not None:
        columns[name] = matrix
    else:
        columns[name] = column.to_pylist()


def _matrix(arrow: Any, column: Any) -> Any:
    """Take lists of floats of one length as a matrix, which spares an object for each value."""
    types, kind = arrow.types, column.type
    is_list = types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind)
    if not is_list or not types.is_floating(kind.value_type) or column.null_count:
        return None
    lengths = require("pyarrow.compute", "files").list_value_length(column).unique().to_pylist()
    if len(lengths) != 1 or lengths[0] == 0:
        return None
    return column.flatten().to_numpy(zero_copy_only=False).reshape(len(column), lengths[0])
