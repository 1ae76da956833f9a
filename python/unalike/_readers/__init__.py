"""Reading vectors, text, ids and attributes from the files that people have."""

from __future__ import annotations

import contextlib
import csv
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from unalike._readers import arrays, delimited, hdf5, json_records, parquet, plain_text, workbook
from unalike._readers.items import InputError, Items, ReadOptions, Source, Table
from unalike._readers.table import gather
from unalike._values.types import Progress

__all__ = [
    "FORMATS",
    "InputError",
    "Items",
    "ReadOptions",
    "format_named_by",
    "open_items",
    "read_items",
]

_ARRAYS: dict[str, Callable[[Source], Items]] = {
    "npy": arrays.read_npy,
    "npz": arrays.read_npz,
    "hdf5": hdf5.read,
    "fvecs": arrays.read_vecs,
    "bvecs": arrays.read_vecs,
    "fbin": arrays.read_bin,
    "u8bin": arrays.read_bin,
    "i8bin": arrays.read_bin,
}
_TABLES: dict[str, Callable[[Source], Table]] = {
    "csv": delimited.read,
    "tsv": delimited.read,
    "json": json_records.read,
    "jsonl": json_records.read,
    "parquet": parquet.read,
    "xlsx": workbook.read,
    "txt": plain_text.read,
}
_ALIASES = {
    "h5": "hdf5",
    "ndjson": "jsonl",
    "pq": "parquet",
    "tab": "tsv",
    "text": "txt",
    "xlsm": "xlsx",
}
FORMATS = (*_ARRAYS, *_TABLES)


def read_items(
    path: str | Path,
    options: ReadOptions | None = None,
    progress: Progress | None = None,
) -> Items:
    """Read a file, or standard input for "-". Raise InputError if it is malformed or ambiguous."""
    with open_items(path, options or ReadOptions(), progress) as items:
        return items


@contextlib.contextmanager
def open_items(
    path: str | Path, options: ReadOptions, progress: Progress | None = None
) -> Iterator[Items]:
    """Like `read_items`. Meanwhile even what came through a pipe can be read again."""
    name = "standard input" if path == "-" else str(path)
    with _seekable(path) as readable:
        file_format = options.format or _format_of(Path(path), piped=readable != Path(path))
        source = Source(readable, name, file_format, options, progress)
        if readable.stat().st_size == 0:
            raise source.error("the file is empty")
        try:
            if file_format in _ARRAYS:
                items = _ARRAYS[file_format](source)
            else:
                items = gather(source, _TABLES[file_format](source))
        except (EOFError, zlib.error, csv.Error) as error:
            raise source.error(f"the file is damaged or cut short ({error})") from None
        yield items


def format_named_by(path: Path) -> str | None:
    suffix = _ALIASES.get(_suffix(path), _suffix(path))
    return suffix if suffix in FORMATS else None


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix.removeprefix(".")


def _format_of(path: Path, *, piped: bool) -> str:
    if named := format_named_by(path):
        return named
    if piped:
        return "txt"
    if _suffix(path) in ("xls", "xlsb", "ods"):
        raise InputError(f"{path}: such workbooks are not read; save it as .xlsx or CSV")
    raise InputError(
        f"{path}: the name does not tell the format; pass --format with one of {', '.join(FORMATS)}"
    )


@contextlib.contextmanager
def _seekable(path: str | Path) -> Iterator[Path]:
    """Copy a pipe to a temporary file, since readers look at the start before they read."""
    if path != "-" and Path(path).is_file():
        yield Path(path)
        return
    with contextlib.ExitStack() as stack:
        pipe = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        copy = Path(folder) / "input"
        with copy.open("wb") as file:
            shutil.copyfileobj(pipe, file)
        yield copy
