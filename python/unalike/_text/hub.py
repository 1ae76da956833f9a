"""Getting a model's files from Hugging Face, or from its cache where that holds them."""

from __future__ import annotations

import contextlib
import glob
import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from urllib.parse import quote

from unalike._cache import cache_folder
from unalike._extras import require


def is_hub_name(name: str) -> bool:
    return re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", name) is not None


def snapshot(
    name: str,
    revision: str | None,
    wanted: Callable[[Path | None], Iterable[str]],
    *,
    usable: Callable[[Path], bool],
    complete: Callable[[Path], bool],
) -> Path:
    """Return a folder with a repository's files. Its name is the commit that they come from.

    `wanted` lists the files to get, given those that a folder has so far. Other programs leave
    parts of a repository in the cache: if a part is `complete`, the hub is not asked, and if it
    is `usable`, it serves when the hub cannot be reached.
    """
    for folder in _remembered(name, revision):
        if usable(folder):
            return folder
    hub = require("huggingface_hub", "text")

    def fetch(at: str | None, files: Iterable[str]) -> Path:
        patterns = [glob.escape(file) for file in files]
        return Path(hub.snapshot_download(name, revision=at, allow_patterns=patterns))

    cached = _cached(name, revision, wanted(None))
    if cached is not None and usable(cached) and complete(cached):
        folder = cached
    else:
        try:
            folder = fetch(revision, wanted(None))
            if set(wanted(folder)) != set(wanted(None)):
                fetch(folder.name, wanted(folder))
        except Exception as error:  # The hub passes on the errors of whichever HTTP client it uses.
            if cached is not None and usable(cached):
                return cached
            raise _failure(name, revision, error) from error
    with contextlib.suppress(OSError):  # A read-only cache costs only time.
        record = _record(name, revision)
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_text(json.dumps({"tokenizer": str(folder / "tokenizer.json")}), "utf-8")
    return folder


def _record(name: str, revision: str | None) -> Path:
    """Name the file that says where a snapshot is. It saves importing the hub's library."""
    key = name if revision is None else f"{name}@{revision}"
    return cache_folder() / "models" / f"{quote(key, safe='')}.json"


def _remembered(name: str, revision: str | None) -> list[Path]:
    folders = []
    for key in dict.fromkeys([revision, None]):
        with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
            folder = Path(json.loads(_record(name, key).read_bytes())["tokenizer"]).parent
            if folder.is_dir() and revision in (key, folder.name):
                folders.append(folder)
    return folders


def _cached(name: str, revision: str | None, files: Iterable[str]) -> Path | None:
    hub = require("huggingface_hub", "text")
    for file in files:
        if isinstance(path := hub.try_to_load_from_cache(name, file, revision=revision), str):
            return Path(path).parents[file.count("/")]
    return None


def _failure(name: str, revision: str | None, error: Exception) -> OSError:
    errors = require("huggingface_hub.errors", "text")
    kind = FileNotFoundError if isinstance(error, errors.RepositoryNotFoundError) else OSError
    which = f"the model {name!r}" + (f" at revision {revision}" if revision else "")
    cause = str(error).strip().partition("\n")[0]
    return kind(
        f"could not get {which} from Hugging Face; check the name and the connection, or name a "
        f"local folder ({cause})"
    )
