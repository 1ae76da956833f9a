import json
import pickle
import shutil
import sys

import numpy as np
import pytest
from tiny_models import shares, write_json, write_model

from unalike import TextModel
from unalike._extras import require
from unalike._text.files import find_files
from unalike._text.network import pool


@pytest.fixture(scope="module")
def minilm():
    return TextModel()


def test_similarities_are_those_in_the_sentence_transformers_quickstart(minilm):
    vectors = minilm.embed(
        ["The weather is lovely today.", "It's so sunny outside!", "He drove to the stadium."]
    )
    assert vectors.dtype == np.float32
    expected = [[1, 0.6660, 0.1046], [0.6660, 1, 0.1411], [0.1046, 0.1411, 1]]
    np.testing.assert_allclose(vectors @ vectors.T, expected, atol=2e-4)


@pytest.mark.filterwarnings("ignore:.*longer than")
def test_a_vector_does_not_depend_on_its_batch(minilm):
    texts = ["a cat", "", "long " * 300, "two dogs in a park", "half a pair \ud83d", "word " * 200]
    calls = []
    together = minilm.embed(texts, lambda *call: calls.append(call))
    np.testing.assert_allclose(together, [minilm.embed([t])[0] for t in texts], atol=1e-5)
    assert calls[-1] == ("embedding", 6, 6)
    assert minilm.embed([]).shape == (0, 384)


def test_text_is_cut_at_the_256_tokens_of_training_and_that_is_told(minilm):
    texts = ["word " * 253 + end for end in ("cat", "dog", "cat dog")]
    assert minilm.count_tokens(texts) == [256, 256, 257]
    with pytest.warns(UserWarning, match=r"1 of 3 texts \(row 2\) is longer .* 256 tokens") as told:
        kept = minilm.embed(texts)
    assert [warning.filename for warning in told] == [__file__]
    assert np.abs(kept[0] - kept[1]).max() > 1e-3
    np.testing.assert_allclose(kept[0], kept[2], atol=1e-6)


@pytest.mark.parametrize(
    ("text", "unknown"),
    [
        ("รองเท้าสีแดง", True),
        ("ชาเขียวร้อนหนึ่งแก้ว, 45.", True),
        ("🎉 🎂 🥳", True),
        ("ቀይ ጫማ", True),
        ("\u200b\u200d", True),
        ("happy birthday 🎉", False),
        ("Crème brûlée, naïve façade", False),
        ("", False),
    ],
)
def test_a_text_that_is_mostly_unknown_is_told(minilm, text, unknown):
    told = []
    minilm.embed_queries([text], warn=told.append)
    assert ["the query is mostly unknown" in message for message in told] == [True] * unknown


def test_rows_are_counted_through_a_long_list(e5):
    texts = ["red tea"] * 9000
    texts[8500] = texts[8999] = "red " * 6
    texts[8700] = "zebra"
    told = []
    TextModel(e5).embed(texts, warn=told.append)
    assert told[0].startswith("2 of 9,000 texts (the first is row 8500) are longer")
    assert told[1].startswith("1 of 9,000 texts (row 8700) is mostly unknown")


def test_a_copy_of_the_default_model_embeds_as_its_name_does(minilm, tmp_path, monkeypatch):
    files = find_files(minilm.name)
    shutil.copytree(files.folder, tmp_path / "copy")
    monkeypatch.setitem(sys.modules, "huggingface_hub", None)
    copy, texts = TextModel(tmp_path / "copy"), ["a cat", "word " * 260 + "and a long tail " * 9]
    with pytest.warns(UserWarning, match="256 tokens"):
        np.testing.assert_allclose(copy.embed(texts), minilm.embed(texts), atol=1e-6)


def test_a_folder_is_read_with_its_own_settings(tmp_path):
    with pytest.raises(ValueError, match="no ONNX weights"):
        TextModel(tmp_path)
    write_model(tmp_path)
    np.testing.assert_allclose(TextModel(tmp_path).embed(["red tea"])[0], shares("red", "tea"))
    pooling = {"pooling_mode_cls_token": True, "pooling_mode_mean_tokens": False}
    write_json(tmp_path / "1_Pooling" / "config.json", pooling)
    np.testing.assert_allclose(TextModel(tmp_path).embed(["red tea"])[0], shares())
    write_json(tmp_path / "modules.json", [{"type": "sentence_transformers.models.Dense"}])
    with pytest.raises(ValueError, match="Dense"):
        TextModel(tmp_path)


def prefixes(model):
    """Tell from the vectors which of the two words went before a query and before a passage."""
    vectors = [model.embed_queries(["cat"])[0], model.embed(["cat"])[0]]
    return tuple("query" if row[2] else "passage" if row[3] else "" for row in vectors)


def test_prefixes_are_added_once_and_counted(e5):
    model = TextModel(e5)
    expected = [shares("query", ":", "cat")] * 2
    np.testing.assert_allclose(model.embed_queries(["cat", "query: cat"]), expected, atol=1e-7)
    np.testing.assert_allclose(model.embed(["cat"])[0], shares("passage", ":", "cat"), atol=1e-7)
    assert model.count_tokens(["cat", "cat " * 20]) == [4, 23]
    changed = TextModel(e5, passage_prefix="")
    assert prefixes(changed) == prefixes(pickle.loads(pickle.dumps(changed))) == ("query", "")


@pytest.mark.parametrize(
    ("name", "file", "content", "expected"),
    [
        ("multilingual-e5-base", "", "", ("query", "passage")),
        ("multilingual-e5-large-instruct", "", "", ("", "")),
        ("the5-small", "", "", ("", "")),
        ("models--intfloat--e5-small/snapshots/0a1b", "", "", ("query", "passage")),
        ("mine", "config.json", '{"_name_or_path": "intfloat/e5-base"}', ("query", "passage")),
        ("mine", "README.md", "---\nmodel-index:\n- name: e5-small-v2\n", ("query", "passage")),
        ("mine", "README.md", "It beats e5-small-v2.", ("", "")),
        (
            "mine",
            "config_sentence_transformers.json",
            '{"prompts": {"query": "passage ", "document": "query "}}',
            ("passage", "query"),
        ),
    ],
)
def test_prefixes_are_known_from_the_name_or_the_files(tmp_path, name, file, content, expected):
    folder = write_model(tmp_path / name)
    if file:
        (folder / file).write_text(content)
    assert prefixes(TextModel(folder)) == expected


@pytest.mark.parametrize(("mode", "value"), [("cls", 1), ("mean", 3), ("max", 6), ("lasttoken", 2)])
def test_pooling_ignores_padding(mode, value):
    states = np.array([[[1], [6], [2], [99]]], np.float32)
    assert pool(states, np.array([[True, True, True, False]]), mode).tolist() == [[value]]


def test_bad_arguments(minilm):
    with pytest.raises(TypeError, match="list of strings"):
        minilm.embed("a cat")
    with pytest.raises(TypeError, match="text 1 is NoneType"):
        minilm.embed(["a", None])
    with pytest.raises(ValueError, match="neither a folder nor"):
        TextModel("./no/such/folder")


def test_a_missing_extra_names_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(ImportError, match=r'pip install "unalike\[text\]"'):
        TextModel()
    assert require("json", "text") is json


@pytest.mark.parametrize("threads", [-1, 1025])
def test_more_threads_than_the_engine_takes_are_refused(e5, threads):
    with pytest.raises(ValueError, match="threads must be from 0 to 1024"):
        TextModel(e5, threads=threads)
