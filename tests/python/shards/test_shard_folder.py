"""The folder of shards, opened without a cluster."""

import datetime
import io
import json
import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import unalike as ua
from unalike._shards import batches
from unalike._shards.backend import Shards
from unalike._shards.local import LocalShards, LocalWorkers

HERE = Path(__file__).parent
# Written by the first release. Never make it again: add one for each new version of the format.
FIRST_FORMAT = HERE / "format-1"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIRST_FORMAT, tmp_path / "shards")


def test_the_first_format_still_opens(folder):
    index = LocalShards(folder)
    index.check()
    assert (index.metric, index.metadata) == ("l2", {"made": "once"})
    items = index.get(index.ids())
    assert items.ids.tolist() == ["a", "c", "d", "b", "f"]
    assert items.vectors.tolist() == [[0, 0], [3, 0], [3, 1], [0, 2], [5, 5]]
    assert items.attributes == {
        "shop": ["café", "inn", None, None, None],
        "price": [1.5, None, 4, None, None],
        "tags": [["x", "y"], None, ["x"], None, None],
        "place": [None, None, None, [48.1, 11.6], None],
        "sold": [None, None, None, True, False],
    }
    index.add([[1, 1]], ["g"])
    assert index.search([1, 1], 2).ids.tolist() == ["g", "a"]
    assert json.loads((folder / "unalike-shards.json").read_text())["format"] == 1


def test_the_second_format_still_opens(tmp_path):
    index = LocalShards(shutil.copytree(HERE / "format-2", tmp_path / "shards"))
    index.check()
    assert index.get([0, 1, 2]).attributes == {
        "when": [datetime.date(2024, 6, 1), "2024-06-01T01:00+02:00", None],
        "price": [None, None, 2],
    }
    assert index.ids({"when": {"$lt": "2024-06"}}).tolist() == [1]


def test_an_update_marks_the_folder_as_one_that_the_first_release_cannot_read(folder):
    index = LocalShards(folder)
    index.update(["a"], {"price": [3]})
    index.remove("c")
    assert json.loads((folder / "unalike-shards.json").read_text())["format"] == 2


def test_a_result_that_the_first_release_pickled_loads():
    result = pickle.loads((HERE / "result-0.1.0.pickle").read_bytes())
    assert (result.ids.tolist(), result.status, result.round_trips) == (["a", "c"], "optimal", 1)


def test_tiny_vectors_keep_their_order_across_shards(tmp_path):
    vectors = np.float32(1e-12 * np.random.default_rng(0).normal(size=(200, 4)))
    shards = Shards(tmp_path, LocalWorkers(1))
    shards.create(ua.Index(4, "ip"), 3, batches.checked(vectors, range(200), {}, 4, "ip", 0), None)
    shards.close()
    found = LocalShards(tmp_path).search(vectors[0], exact=True)
    assert found.ids.tolist() == np.argsort(-np.float64(vectors) @ vectors[0])[:10].tolist()


def test_a_newer_format_is_refused(folder):
    manifest = folder / "unalike-shards.json"
    manifest.write_text(manifest.read_text().replace('"format": 1', '"format": 99'))
    with pytest.raises(ua.FileFormatError, match="newer release"):
        LocalShards(folder)


def test_a_reader_beside_the_owner_keeps_its_moment_and_leaves_no_trace(folder):
    owner, before = LocalShards(folder), sorted(os.listdir(folder))
    reader = LocalShards(folder, read_only=True)
    with pytest.raises(io.UnsupportedOperation, match="read-only"):
        reader.remove("a")
    assert sorted(os.listdir(folder)) == before
    with pytest.raises(OSError, match="in use"):
        LocalShards(folder)
    owner.remove("a")
    owner.compact()  # It deletes every file that the reader opened.
    assert reader.search([0, 0], 1).ids.tolist() == ["a"]
    assert "a" not in LocalShards(folder, read_only=True)
