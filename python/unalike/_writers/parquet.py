"""Parquet: the same schema, metadata and compression."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from unalike._extras import require
from unalike._readers.parquet import counted_columns
from unalike._writers.removal import Removal

_BATCH_ROWS = 1 << 16
_CODEC_NAMES = {"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4", "LZ4_HADOOP": "LZ4"}


def write(removal: Removal, path: Path) -> None:
    arrow = require("pyarrow", "files")
    parquet = require("pyarrow.parquet", "files")
    kept = removal.kept_rows()
    with removal.source.path.open("rb") as stream, path.open("wb") as output:
        # Spark's timestamps, read as nanoseconds, would wrap around after the year 2262.
        file = parquet.ParquetFile(stream, coerce_int96_timestamp_unit="us")
        counted = counted_columns(file)
        schema = _with_columns(arrow, file.schema_arrow, list(counted))
        with parquet.ParquetWriter(output, schema, **_layout(file)) as writer:
            done = 0
            for batch in file.iter_batches(batch_size=_BATCH_ROWS):
                if counted:
                    labels = [list(one[done : done + len(batch)]) for one in counted.values()]
                    batch = arrow.record_batch([*batch.columns, *labels], schema=schema)
                # Slices, since Arrow cannot filter every type.
                edges = np.diff(kept[done : done + len(batch)], prepend=False, append=False)
                runs = np.flatnonzero(edges).reshape(-1, 2).tolist()
                if parts := [batch.slice(start, end - start) for start, end in runs]:
                    writer.write_table(arrow.Table.from_batches(parts).combine_chunks())
                done += len(batch)


def _with_columns(arrow: Any, schema: Any, names: list[str]) -> Any:
    """Row labels that pandas stored as a range need a column once some rows are gone."""
    if not names:
        return schema
    pandas = schema.pandas_metadata | {"index_columns": names}
    for name in names:
        schema = schema.append(arrow.field(name, arrow.int64()))
        described = {"pandas_type": "int64", "numpy_type": "int64", "metadata": None}
        pandas.setdefault("columns", []).append({"name": name, "field_name": name} | described)
    return schema.with_metadata(schema.metadata | {b"pandas": json.dumps(pandas).encode()})


def _layout(file: Any) -> dict[str, Any]:
    group = file.metadata.row_group(0)
    columns = [group.column(number) for number in range(group.num_columns)]
    return {
        "compression": _CODEC_NAMES.get(columns[0].compression, columns[0].compression),
        "use_deprecated_int96_timestamps": any(one.physical_type == "INT96" for one in columns),
    }
