import h5py
import numpy as np
import pytest

from unalike._readers import InputError, ReadOptions, read_items

MATRIX = np.arange(12.0).reshape(4, 3)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "data").mkdir()
    for name in ("data/beside.h5", "outside.h5"):
        with h5py.File(tmp_path / name, "w") as file:
            file["rows"] = MATRIX
    return tmp_path / "data" / "x.h5"


@pytest.mark.parametrize(
    ("key", "stated", "metric"),
    [
        ("distance", "l2", "l2"),
        ("distance", np.bytes_("IP"), "ip"),
        ("metric", "inner_product", "ip"),
        ("Distance", ["Euclidean"], "l2"),
        ("distance", "angular", "cosine"),
    ],
)
@pytest.mark.parametrize("holder", ["/", "train"])
def test_the_stated_metric_is_kept(path, key, stated, metric, holder):
    with h5py.File(path, "w") as file:
        file["train"] = MATRIX
        file[holder].attrs[key] = stated
    assert read_items(path).metric == metric


@pytest.mark.parametrize("link", [h5py.SoftLink("/a/rows"), h5py.ExternalLink("beside.h5", "rows")])
def test_links_are_followed(path, link):
    with h5py.File(path, "w") as file:
        file["a/rows"], file["a/up"] = MATRIX, h5py.SoftLink("/")
        file["train"], file["test"] = link, MATRIX[:1]
    assert np.array_equal(read_items(path).vectors, MATRIX)


@pytest.mark.parametrize(
    "link",
    [
        h5py.SoftLink("/absent"),
        h5py.SoftLink("/train"),
        h5py.ExternalLink("absent.h5", "rows"),
        h5py.ExternalLink("beside.h5", "absent"),
        h5py.ExternalLink("../outside.h5", "rows"),
    ],
)
def test_a_link_that_cannot_be_followed_does_not_give_another_array(path, link):
    with h5py.File(path, "w") as file:
        file["train"], file["test"] = link, MATRIX
    with pytest.raises(InputError, match="'train'"):
        read_items(path)
    assert len(read_items(path, ReadOptions(role="queries"))) == 4


@pytest.mark.parametrize(
    "part", [("beside.h5", "rows"), ("absent.h5", "rows"), ("beside.h5", "absent"), None]
)
def test_data_that_is_not_there_does_not_read_as_zeros(path, part):
    with h5py.File(path, "w") as file:
        if part:
            layout = h5py.VirtualLayout(MATRIX.shape, "f8")
            layout[:] = h5py.VirtualSource(*part, MATRIX.shape)
            file.create_virtual_dataset("train", layout)
        else:
            file.create_dataset("train", MATRIX.shape, "f8")
    if part == ("beside.h5", "rows"):
        assert np.array_equal(read_items(path).vectors, MATRIX)
    else:
        with pytest.raises(InputError, match="'train'"):
            read_items(path)


def test_a_metric_stored_as_an_array(path):
    with h5py.File(path, "w") as file:
        file["train"], file["metric"], file["nothing"] = MATRIX, "dot", h5py.Empty("f")
    np.savez(path.with_suffix(".npz"), train=MATRIX, distance="euclidean")
    assert (read_items(path).metric, read_items(path.with_suffix(".npz")).metric) == ("ip", "l2")
