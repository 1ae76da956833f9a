"""Models by name, from a stand-in for the hub that fills a cache laid out as the real one is."""

import fnmatch
import hashlib
import shutil
import sys

import huggingface_hub
import numpy as np
import pytest
from tiny_models import MAX_TOKENS, WORDS, shares, write_model, write_settings

from unalike import TextModel
from unalike._text.model import recorded_model

FIRST, SECOND = "a" * 40, "b" * 40
REVERSED = np.eye(len(WORDS), dtype=np.float32)[::-1].copy()


class Hub:
    def __init__(self, folder):
        self.served, self.cache = folder / "served", folder / "hub-cache"
        self.online, self.calls = True, 0

    def commit(self, name, commit=FIRST):
        (self.served / name / commit).mkdir(parents=True)
        return self.served / name / commit

    def snapshot_download(self, name, *, revision=None, allow_patterns):
        self.calls += 1
        if not self.online:
            raise ConnectionError("no network")
        source = self.served / name / revision if revision else max((self.served / name).iterdir())
        home = self.cache / f"models--{name.replace('/', '--')}"
        for part in ("blobs", "refs"):
            (home / part).mkdir(parents=True, exist_ok=True)
        if revision is None:
            (home / "refs" / "main").write_text(source.name)
        snapshot = home / "snapshots" / source.name
        for file in filter(lambda path: path.is_file(), source.rglob("*")):
            path = str(file.relative_to(source))
            link = snapshot / path
            if any(fnmatch.fnmatch(path, one) for one in allow_patterns) and not link.exists():
                blob = home / "blobs" / hashlib.sha1(file.read_bytes()).hexdigest()
                link.parent.mkdir(parents=True, exist_ok=True)
                link.symlink_to(shutil.copyfile(file, blob))
        return str(snapshot)


@pytest.fixture
def hub(tmp_path, monkeypatch):
    hub = Hub(tmp_path)
    monkeypatch.setattr(huggingface_hub, "snapshot_download", hub.snapshot_download)
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_CACHE", str(hub.cache))
    return hub


def test_a_model_that_was_used_before_does_not_even_import_the_hub(hub, monkeypatch):
    write_model(hub.commit("maker/tiny"))
    metadata = TextModel("maker/tiny").metadata
    monkeypatch.setitem(sys.modules, "huggingface_hub", None)
    assert TextModel("maker/tiny").revision == recorded_model(metadata).revision == FIRST


def test_a_model_that_another_program_cached_needs_no_network(hub):
    write_model(hub.commit("maker/tiny"))
    hub.snapshot_download("maker/tiny", allow_patterns=["*"])
    assert TextModel("maker/tiny").max_tokens == MAX_TOKENS
    assert hub.calls == 1


def test_a_cache_without_the_settings_is_completed(hub):
    write_model(hub.commit("maker/tiny"))
    hub.snapshot_download("maker/tiny", allow_patterns=["onnx/*", "tokenizer.json"])
    assert TextModel("maker/tiny").max_tokens == MAX_TOKENS


def test_an_export_takes_the_settings_of_its_original_by_name_and_as_a_folder(hub):
    write_settings(hub.commit("maker/original"))
    folder = write_model(hub.commit("other/export"), original="maker/original")
    hub.online = False
    with pytest.warns(UserWarning, match="'maker/original', which could not be reached.* 512"):
        assert TextModel(folder).max_tokens == 512
    with pytest.raises(OSError, match=r"could not get the model 'other/export'.*no network"):
        TextModel("other/export")
    hub.online = True
    assert TextModel(folder).max_tokens == TextModel("other/export").max_tokens == MAX_TOKENS
    # An index that records only a name was made when a folder's original was not consulted.
    assert recorded_model({"model": str(folder)}).max_tokens == 512
    assert recorded_model({"model": "other/export"}).max_tokens == MAX_TOKENS


def test_an_index_keeps_its_revision_when_the_hub_moves_on(hub, tmp_path):
    write_model(hub.commit("maker/tiny"))
    metadata = TextModel("maker/tiny").metadata
    write_model(hub.commit("maker/tiny", SECOND), table=REVERSED)
    for cache in (hub.cache, tmp_path / "cache"):  # as on another machine
        shutil.rmtree(cache)
    assert TextModel("maker/tiny").revision == SECOND
    np.testing.assert_allclose(recorded_model(metadata).embed(["cat"])[0], shares("cat"))


def test_a_folder_that_has_changed_is_refused_until_it_is_named(tmp_path):
    metadata = TextModel(write_model(tmp_path)).metadata
    write_model(tmp_path, table=REVERSED)
    with pytest.raises(ValueError, match="has changed"):
        recorded_model(metadata)
    assert recorded_model(metadata, instead=str(tmp_path)).revision != metadata["model_revision"]


@pytest.mark.parametrize("name", ["model.onnx_data", "model.onnx.data", "w[0].bin", "w" * 200])
def test_external_data_is_fetched_by_the_name_in_the_graph(hub, name):
    folder = write_model(hub.commit("maker/large"), external=name)
    np.testing.assert_allclose(TextModel("maker/large").embed(["cat"])[0], shares("cat"))
    (folder / "onnx" / name).unlink()
    with pytest.raises(ValueError, match="has no onnx/"):
        TextModel(folder)


def test_external_data_outside_the_model_is_refused(tmp_path):
    graph = write_model(tmp_path, external="abcweights") / "onnx" / "model.onnx"
    graph.write_bytes(graph.read_bytes().replace(b"abcweights", b"../weights"))
    with pytest.raises(ValueError, match="outside its own folder"):
        TextModel(tmp_path)
