"""Files of one matrix, and archives of arrays. Values keep their type."""

from __future__ import annotations

import shutil
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from unalike._extras import require
from unalike._readers import hdf5
from unalike._readers.items import listing
from unalike._writers.removal import Removal

_BLOCK_BYTES = 1 << 24
# In a benchmark's archive these have a row for each query, however many that is.
_QUERIES = "test"
_TRUE_ANSWERS = ("neighbors", "distances")
_BIN_HEADER = 8


def write_npy(removal: Removal, path: Path) -> None:
    with path.open("wb") as file:
        _write_array(file, np.load(removal.source.path, mmap_mode="r"), removal.kept_rows())


def write_vecs(removal: Removal, path: Path) -> None:
    kept = removal.kept_rows()
    rows = np.memmap(removal.source.path, np.uint8, "r").reshape(len(kept), -1)
    with path.open("wb") as file:
        file.writelines(block.tobytes() for block in _kept_blocks(rows, kept))


def write_bin(removal: Removal, path: Path) -> None:
    kept = removal.kept_rows()
    raw = np.memmap(removal.source.path, np.uint8, "r")
    rows = raw[_BIN_HEADER:].reshape(len(kept), -1)
    with path.open("wb") as file:
        file.write(int(kept.sum()).to_bytes(4, "little") + raw[4:_BIN_HEADER].tobytes())
        file.writelines(block.tobytes() for block in _kept_blocks(rows, kept))


def write_npz(removal: Removal, path: Path) -> None:
    kept = removal.kept_rows()
    with zipfile.ZipFile(removal.source.path) as archive, zipfile.ZipFile(path, "w") as output:
        members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
        headers = {name: _header(archive, member) for name, member in members.items()}
        shortened, stale = _sort_arrays(removal, {name: one[0] for name, one in headers.items()})
        if pickled := [name for name in shortened if headers[name][1]]:
            removal.notes.append(f"left out {listing(pickled)}: pickled objects are never loaded")
        _tell_of(removal, [name for name in shortened if name not in pickled])
        for name, member in members.items():
            if name in (*stale, *pickled):
                continue
            entry = zipfile.ZipInfo(member.filename, member.date_time)
            entry.compress_type = member.compress_type
            with archive.open(member) as given, output.open(entry, "w", force_zip64=True) as file:
                if name in shortened:
                    _write_array(file, np.lib.format.read_array(given), kept)
                else:
                    shutil.copyfileobj(given, file)


def write_hdf5(removal: Removal, path: Path) -> None:
    h5py = require("h5py", "files")
    source, kept = removal.source, removal.kept_rows()
    with h5py.File(source.path, "r") as file, h5py.File(path, "w") as output:
        datasets, _ = hdf5.find_datasets(source, h5py, file)
        shapes = {name: dataset.shape or () for name, dataset in datasets.items()}
        shortened, stale = _sort_arrays(removal, shapes)
        _tell_of(removal, shortened)
        for name, dataset in datasets.items():
            if name in shortened:
                hdf5.check_storage(source, h5py, name, dataset)
                _write_dataset(output, name, dataset, kept)
            elif name not in stale:
                output.copy(dataset, name)

        def copy_group(name: str, member: Any) -> None:
            if isinstance(member, h5py.Group):
                _copy_attributes(member, output.require_group(name))

        copy_group("/", file["/"])
        file.visititems(copy_group)


def _sort_arrays(
    removal: Removal, shapes: Mapping[str, tuple[int, ...]]
) -> tuple[list[str], list[str]]:
    """Return the arrays that have a row for each item, and those that would now be wrong."""
    vectors = removal.source.part
    others = [name for name in shapes if name != vectors]
    is_benchmark = _QUERIES in others
    stale = [name for name in others if name in _TRUE_ANSWERS and is_benchmark and removal.dropped]
    if stale:
        removal.notes.append(f"left out {listing(stale)}, which speak of the rows as they were")
    of_queries = (_QUERIES, *_TRUE_ANSWERS) if is_benchmark else ()
    alike = [name for name in others if shapes[name][:1] == (len(removal.items),)]
    return [vectors, *(name for name in alike if name not in of_queries)], stale


def _tell_of(removal: Removal, shortened: list[str]) -> None:
    if others := shortened[1:]:
        removal.notes.append(f"took the same rows out of {listing(others)}, being as many")


def _header(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> tuple[tuple[int, ...], bool]:
    """Return an array's shape, and whether it is pickled. Another file has no shape."""
    npy = np.lib.format
    with archive.open(member) as file:
        try:
            first = npy.read_magic(file) == (1, 0)
            shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(
                file
            )
        except ValueError:
            return (), False
    return shape, dtype.hasobject


def _write_array(file: IO[bytes], array: NDArray[Any], kept: NDArray[np.bool_]) -> None:
    header = {
        "descr": np.lib.format.dtype_to_descr(array.dtype),
        "fortran_order": False,
        "shape": (int(kept.sum()), *array.shape[1:]),
    }
    np.lib.format.write_array_header_1_0(file, header)
    for block in _kept_blocks(array, kept):
        file.write(block.tobytes())


def _write_dataset(output: Any, name: str, dataset: Any, kept: NDArray[np.bool_]) -> None:
    shape = (int(kept.sum()), *dataset.shape[1:])
    packing = ("compression", "compression_opts", "shuffle", "fletcher32")
    options = {option: getattr(dataset, option) for option in packing}
    made = output.create_dataset(name, shape, dataset.dtype, **options)
    done = 0
    for block in _kept_blocks(dataset, kept):
        if len(block):
            made[done : done + len(block)] = block
        done += len(block)
    _copy_attributes(dataset, made)


def _copy_attributes(given: Any, made: Any) -> None:
    for key, value in given.attrs.items():
        made.attrs.create(key, value, dtype=given.attrs.get_id(key).dtype)


def _kept_blocks(array: Any, kept: NDArray[np.bool_]) -> Iterator[NDArray[Any]]:
    step = max(1, _BLOCK_BYTES * len(kept) // max(1, array.nbytes))
    for start in range(0, len(kept), step):
        yield array[start : start + step][kept[start : start + step]]
