"""Vectors, ids and attributes in every container that people keep them in."""

import array
import json
import subprocess
import sys
from decimal import Decimal
from types import MappingProxyType

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import unalike as ua

VECTORS = np.random.default_rng(0).integers(1, 100, (30, 6)).astype(np.float32)


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


def unaligned(values):
    return np.frombuffer(b"\0" + values.tobytes(), values.dtype, offset=1).reshape(values.shape)


ARRAYS = {
    "float64": lambda x: x.astype(np.float64),
    "float16": lambda x: x.astype(np.float16),
    "int64": lambda x: x.astype(np.int64),
    "uint8": lambda x: x.astype(np.uint8),
    "big-endian": lambda x: x.astype(">f4"),
    "objects": lambda x: x.astype(object),
    "Fortran": np.asfortranarray,
    "sliced": lambda x: np.repeat(x, 2, axis=-1)[..., ::2],
    "reversed": lambda x: x[::-1].copy()[::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "masked": np.ma.masked_invalid,
    "memoryview": memoryview,
    "list": lambda x: x.tolist(),
    "tuple of arrays": tuple,
    "pandas column": lambda x: pd.Series(list(x), index=range(100, 100 + len(x))),
    "Polars column": lambda x: pl.Series(x),
    "Polars lists": lambda x: pl.Series(x.tolist()),
    "Arrow column": lambda x: pa.array(x.tolist()),
    "Arrow chunks": lambda x: pa.chunked_array([x[:2].tolist(), x[2:].tolist()]),
}
MATRICES = {
    "pandas frame": pd.DataFrame,
    "Polars frame": pl.DataFrame,
    "Arrow fixed lists": lambda x: pa.FixedSizeListArray.from_arrays(x.ravel(), x.shape[1]),
}


@pytest.mark.parametrize("kind", ARRAYS | MATRICES)
def test_any_matrix_is_read_as_float32(kind):
    given = (ARRAYS | MATRICES)[kind](VECTORS)
    index = ua.Index.build(given, "l2")
    assert np.array_equal(index.get(range(30)).vectors, VECTORS)
    assert index.search_batch(given, 1).ids.ravel().tolist() == list(range(30))


@pytest.mark.parametrize("kind", [*ARRAYS, "one row"])
def test_any_query_is_read_as_float32(kind):
    convert = ARRAYS.get(kind, lambda x: x[None])
    result = ua.Index.build(VECTORS, "l2").search(convert(VECTORS[7]), 1)
    assert (result.ids[0], result.distances[0]) == (7, 0)


def test_the_index_keeps_its_own_copy_of_vectors_as_given():
    vectors = VECTORS.copy()
    index = ua.Index.build(vectors, "cosine")
    vectors[:] = 0
    assert np.array_equal(index.get([3, 1]).vectors, VECTORS[[3, 1]])


COLUMNS = [list, tuple, iter, np.array, pd.Series, pd.Index, pl.Series, pa.array]
INTEGERS = [2**53 + 1, 2**63 - 1, -(2**63), -1]
STRINGS = ["007", "größe", "東京", "👟", "", "a\0b", "مرحبا"]


@pytest.mark.parametrize("container", COLUMNS)
@pytest.mark.parametrize("ids", [INTEGERS, STRINGS], ids=["integers", "strings"])
def test_ids_come_back_unchanged(container, ids):
    index = ua.Index.build(VECTORS[: len(ids)], "l2", ids=container(ids))
    assert index.ids().tolist() == ids
    assert index.get(container(ids)).ids.tolist() == ids
    assert all(item_id in index for item_id in ids)


@pytest.mark.parametrize("ids", [INTEGERS, STRINGS], ids=["integers", "strings"])
def test_ids_survive_files_and_json(tmp_path, ids):
    path = tmp_path / "mes données.unalike"
    ua.Index.build(VECTORS[: len(ids)], "l2", ids=ids).save(path)
    found = ua.Index.open(path).search_batch(VECTORS[: len(ids)], 1).ids
    assert json.loads(json.dumps(found.ravel().tolist())) == ids


@pytest.mark.parametrize(
    "ids",
    [
        np.array([1, 2], np.uint64),
        np.array([1, 2], np.int8),
        np.array([1, 2], ">i8"),
        np.array([1, 0, 2])[::2],
        [np.int32(1), np.uint8(2)],
        array.array("q", [1, 2]),
        range(1, 3),
        {1, 2},
        {1: "a", 2: "b"}.keys(),
    ],
    ids=repr,
)
def test_any_collection_of_integers_serves_as_ids(ids):
    assert ua.Index.build(VECTORS[:2], ids=ids).ids().tolist() == [1, 2]


def test_a_lone_string_is_one_id_and_not_its_letters():
    index = ua.Index.build(VECTORS[:3], ids=["a", "b", "ab"])
    index.remove("ab")
    assert index.ids().tolist() == ["a", "b"]


TABLE = {
    "name": ["x", None, "é"],
    "count": [2**60 + 1, None, -3],
    "price": [1.5, None, 2.25],
    "sold": [True, None, False],
    "tags": [["a", "b"], None, ["c"]],
    "place": [[52.5, 13.4], None, [0.0, -1.0]],
}
FRAMES = {
    "dict": dict,
    "mapping": MappingProxyType,
    "pandas": lambda table: pa.table(table).to_pandas(integer_object_nulls=True),
    "pandas, nullable": lambda table: pd.DataFrame(
        {
            name: column if name in ("tags", "place") else pd.array(column)
            for name, column in table.items()
        }
    ),
    "pandas on Arrow": lambda table: pa.table(table).to_pandas(types_mapper=pd.ArrowDtype),
    "Polars": pl.DataFrame,
    "Arrow": pa.table,
    "Arrow batch": pa.record_batch,
}


@pytest.mark.parametrize("kind", FRAMES)
def test_any_frame_serves_as_attributes(kind):
    index = ua.Index.build(VECTORS[:3], attributes=FRAMES[kind](TABLE))
    assert index.get([0, 1, 2]).attributes == TABLE


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (np.array([0.5, np.nan], np.float32), [0.5, None]),
        (np.array([[1, 2], [3, 4]]), [[1, 2], [3, 4]]),
        (np.ma.array([1, 2], mask=[False, True]), [1, None]),
        ([np.True_, np.False_], [True, False]),
        ([np.float16(0.5), np.int16(3)], [0.5, 3]),
        ([Decimal("1.25"), pd.NA], [1.25, None]),
        ([np.str_("a"), []], ["a", None]),
        (pd.Categorical(["a", None]), ["a", None]),
        (pa.array(["a", "b"]).dictionary_encode(), ["a", "b"]),
    ],
    ids=repr,
)
def test_other_libraries_values_become_plain_ones(column, expected):
    index = ua.Index.build(VECTORS[:2], attributes={"a": column})
    assert index.get([0, 1]).attributes == {"a": expected}


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, unalike; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "polars", "pyarrow", "rich", "onnxruntime"} & set(loaded)
