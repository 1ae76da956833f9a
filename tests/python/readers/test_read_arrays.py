import h5py
import numpy as np
import pytest

from unalike._readers import InputError, ReadOptions, read_items

MATRIX = np.arange(1, 13).reshape(4, 3)


def vecs(matrix, element):
    return b"".join(np.int32(len(row)).tobytes() + row.astype(element).tobytes() for row in matrix)


def packed(matrix, element):
    return np.array(matrix.shape, "<u4").tobytes() + matrix.astype(element).tobytes()


def write_hdf5(path):
    with h5py.File(path, "w") as file:
        file["train"], file["test"], file["neighbors"] = MATRIX, MATRIX[:2] * 2, MATRIX * 3
        file.attrs["distance"] = "euclidean"


WRITERS = {
    "x.npy": lambda path: np.save(path, MATRIX.astype("f4")),
    "fortran.npy": lambda path: np.save(path, np.asfortranarray(MATRIX, ">f8")),
    "x.npz": lambda path: np.savez_compressed(path, anything=MATRIX, labels=np.arange(4)),
    "x.fvecs": lambda path: path.write_bytes(vecs(MATRIX, "<f4")),
    "x.bvecs": lambda path: path.write_bytes(vecs(MATRIX, "u1")),
    "X.FBIN": lambda path: path.write_bytes(packed(MATRIX, "<f4")),
    "x.u8bin": lambda path: path.write_bytes(packed(MATRIX, "u1")),
    "x.i8bin": lambda path: path.write_bytes(packed(MATRIX, "i1")),
    "x.hdf5": write_hdf5,
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_matrix(tmp_path, name):
    WRITERS[name](tmp_path / name)
    vectors = read_items(tmp_path / name).vectors
    assert vectors.dtype == np.float32
    assert vectors.tolist() == MATRIX.tolist()


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("kept", [0, 3, 9, -1])
def test_a_file_cut_short_is_refused_by_name(tmp_path, name, kept):
    path = tmp_path / name
    WRITERS[name](path)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match=name):
        read_items(path)


def test_benchmark_files_give_their_metric_and_their_queries(tmp_path):
    write_hdf5(tmp_path / "x.hdf5")
    assert read_items(tmp_path / "x.hdf5").metric == "l2"
    queries = read_items(tmp_path / "x.hdf5", ReadOptions(role="queries"))
    assert queries.vectors.tolist() == (MATRIX[:2] * 2).tolist()


def test_an_archive_of_two_matrices_needs_a_key(tmp_path):
    path = tmp_path / "x.npz"
    np.savez(path, a=MATRIX, b=MATRIX + 1, names=np.array([2**64 - 1, 1, 2, 3], np.uint64))
    with pytest.raises(InputError, match=r"--key.*a, b, names"):
        read_items(path)
    items = read_items(path, ReadOptions(key="b", id="names"))
    assert items.vectors[0].tolist() == [2, 3, 4]
    assert items.ids == [str(2**64 - 1), "1", "2", "3"]


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([[1, 2], [np.nan, 1]]), "row 1: .*NaN"),
        (np.array([[1, 2], [1e300, 1]]), "row 1: .*too large"),
        (np.zeros((2, 2, 2)), r"shape is \(2, 2, 2\)"),
        (np.zeros((0, 2)), "no vectors"),
        (np.array([["a"]]), "real numbers"),
        (np.array([[{}]], object), "not a NumPy array of numbers"),
    ],
)
def test_arrays_that_are_not_vectors(tmp_path, array, message):
    np.save(tmp_path / "x.npy", array)
    with pytest.raises(InputError, match=message):
        read_items(tmp_path / "x.npy")


def test_a_change_of_dimension_names_its_row(tmp_path):
    (tmp_path / "x.fvecs").write_bytes(vecs([*MATRIX, np.ones(5)], "<f4"))
    with pytest.raises(InputError, match="row 4: the dimension is 5"):
        read_items(tmp_path / "x.fvecs")


def test_an_unknown_ending_asks_for_the_format(tmp_path):
    (tmp_path / "x.dat").write_bytes(packed(MATRIX, "<f4"))
    with pytest.raises(InputError, match="--format"):
        read_items(tmp_path / "x.dat")
    assert len(read_items(tmp_path / "x.dat", ReadOptions(format="fbin"))) == 4


def test_pickled_objects_beside_the_vectors_are_left_unread(tmp_path):
    np.savez(tmp_path / "x.npz", vectors=MATRIX, settings=np.array({"model": "m"}))
    assert read_items(tmp_path / "x.npz").vectors.tolist() == MATRIX.tolist()
    with pytest.raises(InputError, match="pickle"):
        read_items(tmp_path / "x.npz", ReadOptions(key="settings"))


def test_a_benchmark_file_with_another_distance_is_reported(tmp_path):
    write_hdf5(tmp_path / "x.hdf5")
    with h5py.File(tmp_path / "x.hdf5", "a") as file:
        file.attrs["distance"] = "hamming"
    (note,) = read_items(tmp_path / "x.hdf5").source.notes
    assert "'hamming'" in note


def test_an_archive_with_a_password_is_refused_by_name(tmp_path):
    np.savez(path := tmp_path / "x.npz", train=MATRIX)
    content = bytearray(path.read_bytes())
    content[content.rindex(b"PK\x01\x02") + 8] |= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match=r"x\.npz.*encrypted"):
        read_items(path)
