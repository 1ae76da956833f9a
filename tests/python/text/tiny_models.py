"""A model whose vector for a text is the share that each known word has of its tokens."""

import json

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

WORDS = ["[UNK]", "[CLS]", "query", "passage", ":", "red", "green", "shoes", "tea", "cat", "dog"]
MAX_TOKENS = 8


def shares(*words):
    """Work out, without the library, the vector of a text that has these tokens."""
    counts = np.bincount([WORDS.index(word) for word in ("[CLS]", *words)], minlength=len(WORDS))
    return counts / np.linalg.norm(counts)


def write_json(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content), encoding="utf-8")


def write_model(folder, *, table=None, external=None, original=None):
    """With an `original`, the folder is like an export that left its settings behind."""
    (folder / "onnx").mkdir(parents=True, exist_ok=True)
    table = np.eye(len(WORDS), dtype=np.float32) if table is None else table
    graph = helper.make_graph(
        [helper.make_node("Gather", ["table", "input_ids"], ["states"])],
        "lookup",
        [helper.make_tensor_value_info("input_ids", TensorProto.INT64, ["texts", "tokens"])],
        [helper.make_tensor_value_info("states", TensorProto.FLOAT, None)],
        [numpy_helper.from_array(table, "table")],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    where = {"save_as_external_data": True, "location": external, "size_threshold": 0}
    onnx.save(model, folder / "onnx" / "model.onnx", **(where if external else {}))
    first = {"SpecialToken": {"id": "[CLS]", "type_id": 0}}
    one, other = ({"Sequence": {"id": name, "type_id": 0}} for name in "AB")
    tokenizer = {
        "version": "1.0",
        "added_tokens": [],
        "pre_tokenizer": {"type": "Whitespace"},
        "post_processor": {
            "type": "TemplateProcessing",
            "single": [first, one],
            "pair": [first, one, other],
            "special_tokens": {"[CLS]": {"id": "[CLS]", "ids": [1], "tokens": ["[CLS]"]}},
        },
        "model": {
            "type": "WordPiece",
            "vocab": {word: number for number, word in enumerate(WORDS)},
            "unk_token": "[UNK]",
            "continuing_subword_prefix": "##",
            "max_input_chars_per_word": 100,
        },
    }
    write_json(folder / "tokenizer.json", tokenizer)
    write_json(folder / "config.json", {"_name_or_path": original or "tmp/"})
    if original is None:
        write_settings(folder)
    return folder


def write_settings(folder):
    layers = ("Transformer", "Pooling", "Normalize")
    write_json(folder / "modules.json", [{"type": f"models.{layer}"} for layer in layers])
    write_json(folder / "sentence_bert_config.json", {"max_seq_length": MAX_TOKENS})
    write_json(folder / "1_Pooling" / "config.json", {"pooling_mode_mean_tokens": True})
