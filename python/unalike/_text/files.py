"""Finding the files of a model, and telling one version of them from another."""

from __future__ import annotations

import hashlib
import mmap
import posixpath
import re
from dataclasses import dataclass
from pathlib import Path

from unalike._text import hub, settings

_WEIGHTS = ("onnx/model.onnx", "model.onnx")
_TOKENIZER = ("tokenizer.json", "tokenizer_config.json", "config.json")
# In the graph's protocol buffer, the start of a tensor's `external_data` entry for "location".
_LOCATION_KEY = b"\x0a\x08location\x12"
_ENTRY_START = re.compile(rb"\x6a[\x80-\xff]?[\x00-\x7f]\Z")


@dataclass(frozen=True)
class ModelFiles:
    """A model on this machine."""

    name: str  # on the hub, or the full path of a folder
    revision: str  # the hub's commit, or a digest of a folder's weights and tokenizer
    folder: Path
    weights: Path
    from_hub: bool


def find_files(name: str, revision: str | None = None) -> ModelFiles:
    """Resolve a folder or a Hugging Face name. Only a model that is not cached needs a network."""
    folder = Path(name).expanduser()
    from_hub = not folder.is_dir()
    if from_hub:
        if not hub.is_hub_name(name):
            raise ValueError(
                f"the model {name!r} is neither a folder nor a Hugging Face name such as "
                "owner/model"
            )
        folder = hub.snapshot(name, revision, _wanted, usable=_usable, complete=settings.at_hand)
    weights = _weights(folder)
    if weights is None:
        raise ValueError(
            f"the model {name!r} has no ONNX weights ({' or '.join(_WEIGHTS)}); "
            "name an ONNX export of it"
        )
    needed = [weights, *_external_data(folder, weights), "tokenizer.json"]
    for file in needed:
        if not (folder / file).is_file():
            raise ValueError(f"the model {name!r} has no {file}")
    if from_hub:
        return ModelFiles(name, folder.name, folder, folder / weights, from_hub)
    digest = _digest([folder / file for file in needed])
    if revision not in (None, digest):
        raise ValueError(f"the model in {name} has changed: it is {digest}, not {revision}")
    return ModelFiles(str(folder.resolve()), digest, folder, folder / weights, from_hub)


def _weights(folder: Path) -> str | None:
    return next((path for path in _WEIGHTS if (folder / path).is_file()), None)


def _wanted(folder: Path | None) -> list[str]:
    files = [*_WEIGHTS, *_TOKENIZER, *settings.FILES]
    if folder is not None and (weights := _weights(folder)):
        files += _external_data(folder, weights)
    return files


def _usable(folder: Path) -> bool:
    weights = _weights(folder)
    return weights is not None and all(
        (folder / file).is_file() for file in ("tokenizer.json", *_external_data(folder, weights))
    )


def _external_data(folder: Path, weights: str) -> list[str]:
    """List the files in which the graph says that its tensors are, as paths within `folder`."""
    if (folder / weights).stat().st_size == 0:
        return []
    locations = set()
    with (
        (folder / weights).open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as graph,
    ):
        end = 0
        while (start := graph.find(_LOCATION_KEY, end)) >= 0:
            end = start + len(_LOCATION_KEY)
            if _ENTRY_START.search(graph[max(0, start - 3) : start]):
                low, high = graph[end : end + 2].ljust(2, b"\0")
                skip, size = (1, low) if low < 0x80 else (2, low & 0x7F | high << 7)
                locations.add(graph[end + skip : end + skip + size].decode(errors="replace"))
    for location in locations:
        if location.startswith("/") or ".." in re.split(r"[/\\]", location):
            raise ValueError(f"{folder / weights} asks for {location!r}, outside its own folder")
    beside = posixpath.dirname(weights)
    return sorted(posixpath.normpath(posixpath.join(beside, location)) for location in locations)


def _digest(paths: list[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return f"sha256:{digest.hexdigest()[:32]}"
