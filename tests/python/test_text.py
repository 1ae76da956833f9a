import json
import shutil
import sys

import numpy as np
import pytest

from unalike._extras import require
from unalike._text.embedder import DEFAULT_MODEL, Embedder, _pool
from unalike._text.model import find_model


@pytest.fixture(scope="module")
def embedder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("UNALIKE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield Embedder()


def test_similarities_are_those_in_the_sentence_transformers_quickstart(embedder):
    vectors = embedder.embed(
        ["The weather is lovely today.", "It's so sunny outside!", "He drove to the stadium."]
    )
    assert vectors.dtype == np.float32
    expected = [[1, 0.6660, 0.1046], [0.6660, 1, 0.1411], [0.1046, 0.1411, 1]]
    np.testing.assert_allclose(vectors @ vectors.T, expected, atol=2e-4)


def test_a_vector_does_not_depend_on_its_batch(embedder):
    texts = ["a cat", "", "long " * 300, "two dogs in a park", "half a pair \ud83d", "word " * 200]
    calls = []
    together = embedder.embed(texts, lambda *call: calls.append(call))
    np.testing.assert_allclose(together, [embedder.embed([t])[0] for t in texts], atol=1e-5)
    assert calls[-1] == ("embedding", 6, 6)
    assert embedder.embed([]).shape == (0, 384)


def test_text_is_cut_at_the_256_tokens_of_training(embedder):
    kept = embedder.embed(["word " * 253 + end for end in ("cat", "dog", "cat dog")])
    assert np.abs(kept[0] - kept[1]).max() > 1e-3
    np.testing.assert_allclose(kept[0], kept[2], atol=1e-6)


def test_a_cached_model_does_not_ask_the_hub(embedder, monkeypatch):
    monkeypatch.setitem(sys.modules, "huggingface_hub", None)
    assert Embedder().dim == 384


def test_a_local_folder_is_read_with_its_own_settings(embedder, tmp_path):
    model = find_model(DEFAULT_MODEL)
    with pytest.raises(ValueError, match="no ONNX weights"):
        Embedder(str(tmp_path))
    (tmp_path / "model.onnx").symlink_to(model.weights)
    shutil.copy(model.tokenizer, tmp_path)
    mean = Embedder(str(tmp_path)).embed(["a cat"])
    np.testing.assert_allclose(mean, embedder.embed(["a cat"]), atol=1e-6)

    (tmp_path / "1_Pooling").mkdir()
    pooling = {"pooling_mode_cls_token": True, "pooling_mode_mean_tokens": False}
    (tmp_path / "1_Pooling" / "config.json").write_text(json.dumps(pooling))
    assert find_model(str(tmp_path)).pooling == "cls"
    (tmp_path / "modules.json").write_text('[{"type": "sentence_transformers.models.Dense"}]')
    with pytest.raises(ValueError, match="Dense"):
        Embedder(str(tmp_path))


@pytest.mark.parametrize(("mode", "value"), [("cls", 1), ("mean", 3), ("max", 6), ("lasttoken", 2)])
def test_pooling_ignores_padding(mode, value):
    states = np.array([[[1], [6], [2], [99]]], np.float32)
    assert _pool(states, np.array([[True, True, True, False]]), mode).tolist() == [[value]]


def test_bad_arguments(embedder):
    with pytest.raises(TypeError, match="list of strings"):
        embedder.embed("a cat")
    with pytest.raises(TypeError, match="text 1 is NoneType"):
        embedder.embed(["a", None])
    with pytest.raises(ValueError, match="neither a folder nor"):
        Embedder("./no/such/folder")


def test_a_missing_extra_names_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(ImportError, match=r'pip install "unalike\[text\]"'):
        Embedder()
    assert require("json", "text") is json
