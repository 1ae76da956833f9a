"""Finding an embedding model's files, and the settings that it was trained with."""

from __future__ import annotations

import contextlib
import json
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from unalike._cache import cache_folder
from unalike._extras import require

_WEIGHTS = ("onnx/model.onnx", "model.onnx")
_SETTINGS = ("modules.json", "sentence_bert_config.json", "1_Pooling/config.json")
_TOKENIZER = ("tokenizer.json", "tokenizer_config.json", "config.json")
_POOLINGS = {
    "cls_token": "cls",
    "mean_tokens": "mean",
    "max_tokens": "max",
    "lasttoken": "lasttoken",
}
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")
_USUAL_MAX_TOKENS = 512


@dataclass(frozen=True)
class TextModel:
    """The files of a model on this machine, and how to turn its output into one vector."""

    weights: str
    tokenizer: str
    max_tokens: int
    pooling: str
    normalize: bool
    lower_case: bool


def find_model(name: str) -> TextModel:
    """Resolve a local folder or a Hugging Face name. Only the first use needs the network."""
    folder = Path(name).expanduser()
    if folder.is_dir():
        return _describe(name, folder, settings=folder)
    if not _HUB_NAME.fullmatch(name):
        raise ValueError(
            f"the model {name!r} is neither a folder nor a Hugging Face name such as owner/model"
        )
    record = cache_folder() / "models" / f"{quote(name, safe='')}.json"
    with contextlib.suppress(OSError, ValueError, TypeError):
        model = TextModel(**json.loads(record.read_bytes()))
        if Path(model.weights).is_file() and Path(model.tokenizer).is_file():
            return model
    model = _download_model(name)
    with contextlib.suppress(OSError):  # A read-only cache costs only a round trip.
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_text(json.dumps(asdict(model)), encoding="utf-8")
    return model


def _download_model(name: str) -> TextModel:
    weights = [f"{path}{suffix}" for path in _WEIGHTS for suffix in ("", "_data")]
    folder = settings = _download(name, [*weights, *_TOKENIZER, *_SETTINGS])
    # An ONNX export often leaves the pooling and the length limit behind in its original.
    original = str(_read_json(folder / "config.json").get("_name_or_path"))
    if not (folder / "modules.json").is_file() and _HUB_NAME.fullmatch(original):
        settings = _download(original, list(_SETTINGS), may_be_absent=True)
    return _describe(name, folder, settings)


def _download(name: str, files: list[str], *, may_be_absent: bool = False) -> Path:
    hub = require("huggingface_hub", "text")
    errors = require("huggingface_hub.errors", "text")
    try:
        return Path(hub.snapshot_download(name, allow_patterns=files))
    except Exception as error:  # The hub passes on the errors of whichever HTTP client it uses.
        if may_be_absent and isinstance(error, errors.RepositoryNotFoundError):
            return cache_folder() / "models" / "absent"
        cause = str(error).strip().partition("\n")[0]
        raise OSError(
            f"could not get the model {name!r} from Hugging Face; check the name and the "
            f"connection, or name a local folder ({cause})"
        ) from error


def _describe(name: str, folder: Path, settings: Path) -> TextModel:
    weights = next((folder / path for path in _WEIGHTS if (folder / path).is_file()), None)
    if weights is None:
        raise ValueError(
            f"the model {name!r} has no ONNX weights ({' or '.join(_WEIGHTS)}); "
            "name an ONNX export of it"
        )
    if not (folder / "tokenizer.json").is_file():
        raise ValueError(f"the model {name!r} has no tokenizer.json")
    layers = [layer["type"].rpartition(".")[2] for layer in _read_json(settings / "modules.json")]
    if unknown := set(layers) - {"Transformer", "Pooling", "Normalize"}:
        raise ValueError(f"the model {name!r} needs a {min(unknown)} layer, which is not supported")
    training = _read_json(settings / "sentence_bert_config.json")
    return TextModel(
        weights=str(weights),
        tokenizer=str(folder / "tokenizer.json"),
        max_tokens=training.get("max_seq_length") or _longest_input(folder),
        pooling=_pooling(name, _read_json(settings / "1_Pooling" / "config.json")),
        normalize=not layers or "Normalize" in layers,
        lower_case=bool(training.get("do_lower_case")),
    )


def _longest_input(folder: Path) -> int:
    limits = [
        _read_json(folder / "tokenizer_config.json").get("model_max_length"),
        _read_json(folder / "config.json").get("max_position_embeddings"),
    ]
    # Tokenizers write 1e30 for "no limit".
    return int(min((n for n in limits if n and n < 1e9), default=_USUAL_MAX_TOKENS))


def _pooling(name: str, config: dict[str, Any]) -> str:
    prefix = "pooling_mode_"
    flagged = [key.removeprefix(prefix) for key, on in config.items() if on and prefix in key]
    mode = str(config.get("pooling_mode") or "+".join(flagged) or "mean")
    mode = _POOLINGS.get(mode, mode)
    if mode not in _POOLINGS.values():
        raise ValueError(f"the model {name!r} pools by {mode}, which is not supported")
    return mode


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes()) if path.is_file() else {}
    except ValueError as error:
        raise ValueError(f"{path} is not valid JSON: {error}") from None
