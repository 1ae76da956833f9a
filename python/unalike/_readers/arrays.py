"""Files that hold one matrix. Those that allow it are mapped and not copied."""

from __future__ import annotations

import contextlib
import zipfile
from collections.abc import Iterator, Mapping
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unalike._readers import expansion, metrics
from unalike._readers.ids import settle_ids
from unalike._readers.items import InputError, Items, Source, listing, match_name

_ELEMENTS = {"fvecs": "<f4", "bvecs": "u1", "fbin": "<f4", "u8bin": "u1", "i8bin": "i1"}
_CHUNK_VALUES = 1 << 22


def read_npy(source: Source) -> Items:
    _refuse_column_options(source)
    with damage_named(source, "a NumPy array of numbers"):
        matrix = np.lib.format.open_memmap(source.path, mode="r")
    if _more_follow(source, matrix):
        raise source.error("it holds several arrays, one after another; join them into one")
    return _items(source, matrix)


def _more_follow(source: Source, matrix: np.memmap[Any, Any]) -> bool:
    with source.path.open("rb") as file:
        file.seek(matrix.offset + matrix.nbytes)
        return file.read(6) == np.lib.format.MAGIC_PREFIX


def read_npz(source: Source) -> Items:
    if not zipfile.is_zipfile(source.path):
        raise source.error("this is not an .npz archive, or it is cut short")
    with damage_named(source, "an archive of NumPy arrays"), np.load(source.path) as archive:
        expansion.check_zip(source)
        return from_archive(source, archive, choose_array(source, archive))


def read_vecs(source: Source) -> Items:
    """Each row is its length as a 32-bit integer, then its values."""
    _refuse_column_options(source)
    element = np.dtype(_ELEMENTS[source.format])
    raw = np.memmap(source.path, dtype=np.uint8, mode="r")
    dim = int.from_bytes(raw[:4].tobytes(), "little", signed=True)
    stride = 4 + dim * element.itemsize
    if dim <= 0 or stride > len(raw):
        raise source.error(f"this is not {source.format}: it starts with a dimension of {dim}")
    count, rest = divmod(len(raw), stride)
    dims = np.ndarray((count,), "<i4", raw, 0, (stride,))
    if len(wrong := np.flatnonzero(dims != dim)):
        raise source.error(f"the dimension is {dims[wrong[0]]}, but {dim} before", int(wrong[0]))
    if rest:
        raise source.error("the file ends in the middle of this vector", count)
    return _items(source, np.ndarray((count, dim), element, raw, 4, (stride, element.itemsize)))


def read_bin(source: Source) -> Items:
    """The numbers of rows and of columns as 32-bit integers, then all the values."""
    _refuse_column_options(source)
    element = np.dtype(_ELEMENTS[source.format])
    raw = np.memmap(source.path, dtype=np.uint8, mode="r")
    count, dim = (int.from_bytes(raw[at : at + 4].tobytes(), "little") for at in (0, 4))
    size = 8 + count * dim * element.itemsize
    if size != len(raw):
        raise source.error(
            f"the header promises {count} vectors of {dim} values, which take {size} bytes, "
            f"but the file has {len(raw)}; it is cut short or not {source.format}"
        )
    return _items(source, np.ndarray((count, dim), element, raw, 8))


def choose_array(source: Source, arrays: Mapping[str, Any]) -> str:
    """Return the name of the vectors among an archive's arrays."""
    options = source.options
    if options.key is not None:
        return _name(source, arrays, options.key)
    usual, other = ("test", "train") if options.role == "queries" else ("train", "test")
    if usual not in arrays:
        matrices = [name for name in arrays if _is_matrix(arrays, name)]
        if len(matrices) != 1:
            raise source.error(f"pass --key to name the vectors; the arrays are {listing(arrays)}")
        if matrices[0] in (other, "neighbors", "distances"):
            source.note(f"there is no array {usual!r}, so took {matrices[0]!r} as the vectors")
        return matrices[0]
    return usual


def from_archive(source: Source, arrays: Mapping[str, Any], name: str) -> Items:
    options = source.options
    _refuse_column_options(source, takes_id=True)
    source.part = name
    items = _items(source, arrays[name])
    if options.role == "items":
        items.metric = metrics.stated_in(source, arrays)
    unused_ids = match_name("ids", arrays) or match_name("id", arrays)
    if unused_ids and options.id is None and options.role == "items" and not options.no_id:
        source.note(f"the items are numbered from 0; --id {unused_ids} takes that array as ids")
    if options.id is not None:
        ids = np.asarray(arrays[_name(source, arrays, options.id)])
        if ids.shape != (len(items),):
            raise source.error(f"{len(items)} vectors, but the ids have the shape {ids.shape}")
        items.ids = given = ids.tolist()
        if not options.content_only:
            items.ids = settle_ids(source, options.id, given, items.positions, untyped=False)
    return items


def _is_matrix(arrays: Mapping[str, Any], name: str) -> bool:
    try:
        return len(getattr(arrays[name], "shape", ())) == 2
    except ValueError:  # Pickled objects, such as labels, may lie beside the vectors.
        return False


def _name(source: Source, arrays: Mapping[str, Any], wanted: str) -> str:
    name = match_name(wanted, arrays)
    if name is None:
        raise source.error(f"there is no array {wanted!r}; the arrays are {listing(arrays)}")
    return name


def _items(source: Source, matrix: Any) -> Items:
    if len(matrix.shape) == 1 and source.options.role == "queries":
        matrix = np.asarray(matrix)[None]
    if len(matrix.shape) != 2:
        raise source.error(f"expected a row for each vector, but the shape is {matrix.shape}")
    if matrix.dtype.kind not in "fiub":
        raise source.error(f"expected real numbers, but the values are {matrix.dtype}")
    if 0 in matrix.shape:
        raise source.error(f"there are no vectors: the shape is {matrix.shape}")
    return Items(source, range(matrix.shape[0]), _as_float32(source, matrix))


def _as_float32(source: Source, matrix: Any) -> NDArray[np.float32]:
    count, dim = matrix.shape
    usable = isinstance(matrix, np.ndarray) and matrix.dtype == "f4" and matrix.flags.c_contiguous
    vectors = np.asarray(matrix) if usable else np.empty((count, dim), dtype=np.float32)
    step = max(1, _CHUNK_VALUES // dim)
    for start in range(0, count, step):
        rows = slice(start, start + step)
        if not usable:
            with np.errstate(over="ignore"):
                vectors[rows] = matrix[rows]
        check_finite(source, vectors[rows], range(count)[rows])
        source.report(min(count, start + step), count)
    return vectors


def check_finite(source: Source, vectors: NDArray[np.float32], positions: Any) -> None:
    """Name the first row that holds a value which no distance can be taken of."""
    finite = np.isfinite(vectors).all(axis=1)
    if not finite.all():
        raise source.error(
            "the vector holds NaN, infinity or a number too large for float32",
            positions[int(finite.argmin())],
        )


def _refuse_column_options(source: Source, *, takes_id: bool = False) -> None:
    options = source.options
    if options.role == "attributes":
        raise source.error(f"attributes come in a table, not in a file of type {source.format}")
    given = {
        "--text": options.text,
        "--vector": options.vector,
        "--id": None if takes_id else options.id,
        "--type": options.types,
        "--combine": options.combine,
        "--drop": options.drop,
    }
    for flag, value in given.items():
        if value:
            hint = "; give a table of them with --attributes" if options.role == "items" else ""
            raise source.error(f"{flag} names a column, but this file has no columns{hint}")


@contextlib.contextmanager
def damage_named(source: Source, expected: str) -> Iterator[None]:
    try:
        yield
    except (InputError, PermissionError):
        raise
    except (
        ValueError,
        OSError,
        RuntimeError,
        SyntaxError,
        TokenError,
        zipfile.BadZipFile,
    ) as error:
        raise source.error(f"this is not {expected}, or it is cut short ({error})") from None
