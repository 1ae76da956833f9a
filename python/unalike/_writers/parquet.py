"""Parquet: the same schema, metadata and compression."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from unalike._extras import require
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
        with parquet.ParquetWriter(output, file.schema_arrow, **_layout(file)) as writer:
            done = 0
            for batch in file.iter_batches(batch_size=_BATCH_ROWS):
                # Slices, since Arrow cannot filter every type.
                edges = np.diff(kept[done : done + len(batch)], prepend=False, append=False)
                runs = np.flatnonzero(edges).reshape(-1, 2).tolist()
                if parts := [batch.slice(start, end - start) for start, end in runs]:
                    writer.write_table(arrow.Table.from_batches(parts).combine_chunks())
                done += len(batch)


def _layout(file: Any) -> dict[str, Any]:
    group = file.metadata.row_group(0)
    columns = [group.column(number) for number in range(group.num_columns)]
    return {
        "compression": _CODEC_NAMES.get(columns[0].compression, columns[0].compression),
        "use_deprecated_int96_timestamps": any(one.physical_type == "INT96" for one in columns),
    }
