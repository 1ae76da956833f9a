"""Writing a file again without some of its rows. All other cells stay as they were."""

from __future__ import annotations

import gzip
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from unalike._readers import Items
from unalike._writers import arrays, json_text, lines, parquet, workbook
from unalike._writers.removal import Removal

_BINARY: dict[str, Callable[[Removal, Path], None]] = {
    "npy": arrays.write_npy,
    "npz": arrays.write_npz,
    "hdf5": arrays.write_hdf5,
    "fvecs": arrays.write_vecs,
    "bvecs": arrays.write_vecs,
    "fbin": arrays.write_bin,
    "u8bin": arrays.write_bin,
    "i8bin": arrays.write_bin,
    "parquet": parquet.write,
    "xlsx": workbook.write,
}
_TEXT: dict[str, Callable[[Removal], Iterable[bytes]]] = {
    "csv": lines.kept_bytes,
    "tsv": lines.kept_bytes,
    "txt": lines.kept_bytes,
    "json": json_text.kept_bytes,
    "jsonl": json_text.kept_bytes,
    "documents": json_text.kept_passages,
}
TEXT_FORMATS = tuple(_TEXT)


def write_without(items: Items, dropped: Iterable[int], path: Path, *, zipped: bool) -> list[str]:
    """Write the items' file to `path` without these items. Return notes on what else differs.

    The file must still be where it was read. Only one of text can be `zipped`.
    """
    removal = Removal(items, sorted(dropped))
    if items.source.format in _BINARY:
        _BINARY[items.source.format](removal, path)
    else:
        opener: Any = gzip.open if zipped else open
        with opener(path, "wb") as file:
            for part in _TEXT[items.source.format](removal):
                file.write(part)
    return removal.notes
