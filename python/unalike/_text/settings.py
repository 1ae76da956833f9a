"""The settings that a model was trained with, as sentence-transformers writes them down."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from unalike._text import hub

FILES = (
    "modules.json",
    "sentence_bert_config.json",
    "1_Pooling/config.json",
    "config_sentence_transformers.json",
)
POOLINGS = {
    "cls_token": "cls",
    "mean_tokens": "mean",
    "max_tokens": "max",
    "lasttoken": "lasttoken",
}
_USUAL_MAX_TOKENS = 512
# What the default model's original says beyond the defaults, so that a copy needs no network.
_KNOWN_ORIGINALS: dict[str, dict[str, Any]] = {
    "sentence-transformers/all-MiniLM-L6-v2": {"sentence_bert_config.json": {"max_seq_length": 256}}
}
# Families whose prefixes, for queries and for passages, stand only in the prose of a model card.
_FAMILY_PREFIXES = {
    r"(?<![a-z0-9])e5[-_](small|base|large)(?!.*instruct)": ("query: ", "passage: "),
    r"nomic[-_]embed[-_]text": ("search_query: ", "search_document: "),
}


@dataclass(frozen=True)
class Settings:
    """How a text goes into a model, and how one vector is made of what comes out."""

    max_tokens: int
    pooling: str
    normalize: bool
    lower_case: bool
    query_prefix: str = ""
    passage_prefix: str = ""


def read_settings(name: str, folder: Path, warn: Callable[[str], object]) -> Settings:
    """Read a model's own settings. An ONNX export often leaves them behind in its original."""
    found = _read_all(folder)
    if original := _original(folder):
        try:
            found = _settings_of(original) | found
        except (OSError, ImportError):
            guess = _settings(name, folder, found)
            warn(
                f"the settings of the model {name!r} are in {original!r}, which could not be "
                f"reached; assuming {guess.pooling} pooling and {guess.max_tokens} tokens"
            )
    return _settings(name, folder, found, *_prefixes(name, folder, found))


def unrecorded_settings(name: str, folder: Path, from_hub: bool) -> Settings:
    """Return the settings that made the vectors of an index that records only a model's name.

    No prefix was added to its texts, and a folder's original was not consulted.
    """
    original = _original(folder) if from_hub else None
    return _settings(name, folder, _settings_of(original) if original else _read_all(folder))


def at_hand(folder: Path) -> bool:
    """Tell whether a folder's settings are sure to be known without asking the hub."""
    return _original(folder) in _KNOWN_ORIGINALS or all((folder / f).is_file() for f in FILES[:3])


def _original(folder: Path) -> str | None:
    """Name the repository that holds the folder's settings, if it does not hold them itself."""
    original = _made_from(folder)
    return original if hub.is_hub_name(original) and not (folder / FILES[0]).is_file() else None


def _made_from(folder: Path) -> str:
    return str(_read_json(folder / "config.json").get("_name_or_path"))


def _settings_of(original: str) -> dict[str, Any]:
    if original in _KNOWN_ORIGINALS:
        return _KNOWN_ORIGINALS[original]
    try:
        folder = hub.snapshot(
            original, None, lambda _: ("config.json", *FILES), usable=Path.is_dir, complete=at_hand
        )
    except FileNotFoundError:  # It was a path on the machine that made the export.
        return {}
    return _read_all(folder)


def _settings(name: str, folder: Path, found: dict[str, Any], *prefixes: str) -> Settings:
    layers = [layer["type"].rpartition(".")[2] for layer in found.get("modules.json", ())]
    if unknown := set(layers) - {"Transformer", "Pooling", "Normalize"}:
        raise ValueError(f"the model {name!r} needs a {min(unknown)} layer, which is not supported")
    training = found.get("sentence_bert_config.json", {})
    return Settings(
        training.get("max_seq_length") or _longest_input(folder),
        _pooling(name, found.get("1_Pooling/config.json", {})),
        not layers or "Normalize" in layers,
        bool(training.get("do_lower_case")),
        *prefixes,
    )


def expects_prefixes(name: str, folder: Path) -> bool:
    return any(_prefixes(name, folder, _read_all(folder)))


def _prefixes(name: str, folder: Path, found: dict[str, Any]) -> tuple[str, str]:
    config = found.get("config_sentence_transformers.json", {})
    prompts = config.get("prompts") or {}
    default = prompts.get(config.get("default_prompt_name")) or ""
    query = prompts.get("query") or default
    passage = next(filter(None, map(prompts.get, ("document", "passage", "corpus"))), default)
    if query or passage:
        return query, passage
    for alias in _aliases(name, folder):
        for family, prefixes in _FAMILY_PREFIXES.items():
            if re.search(family, alias.lower()):
                return prefixes
    return "", ""


def _aliases(name: str, folder: Path) -> list[str]:
    """List what a model is called: a folder can have any name, but its files tell more."""
    aliases = [Path(name).name, _made_from(folder)]
    if folder.parent.name == "snapshots":
        aliases.append(folder.parent.parent.name)
    if (card := folder / "README.md").is_file():
        text = card.read_text("utf-8", "replace")
        aliases += re.findall(r"^model-index:\s*- name: *(\S+)", text, re.MULTILINE)
    return aliases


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
    mode = POOLINGS.get(mode, mode)
    if mode not in POOLINGS.values():
        raise ValueError(f"the model {name!r} pools by {mode}, which is not supported")
    return mode


def _read_all(folder: Path) -> dict[str, Any]:
    return {file: _read_json(folder / file) for file in FILES if (folder / file).is_file()}


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes()) if path.is_file() else {}
    except ValueError as error:
        raise ValueError(f"{path} is not valid JSON: {error}") from None
