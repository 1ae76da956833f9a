"""A sharded index's folder, which every node can reach.

Each shard has a checkpoint and a chain of changes since, all of them index files that are written
once under a name never used again. The manifest names each shard's newest file, so replacing the
manifest commits a batch on all shards at once.
"""

from __future__ import annotations

import dataclasses
import json
import re
import secrets
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from unalike._core import FileFormatError
from unalike._platform import system
from unalike._shards.batches import Schema
from unalike._values.types import Metric

MANIFEST = "unalike-shards.json"
LOCK = "lock"
CHECKPOINT = ".unalike"

_FORMATS = (1, 2)
# SHARD-CHECKPOINT, then for a change its own token and its kind.
_FILE_NAME = re.compile(r"(\d+-[0-9a-f]{16})(\.unalike|-[0-9a-f]{16}\.(upsert|update|remove|part))")


@dataclass(frozen=True)
class Manifest:
    dim: int
    metric: Metric
    metadata: dict[str, str]
    schema: Schema
    heads: list[str]  # each shard's newest file
    sizes: list[int]
    format: int = 1  # 2 once there were times or updates, which the first release cannot read


def checkpoint_name(shard: int) -> str:
    return f"{shard}-{secrets.token_hex(8)}{CHECKPOINT}"


def change_name(head: str, kind: str) -> str:
    return f"{_chain(head)}-{secrets.token_hex(8)}.{kind}"


def lock(folder: Path) -> BinaryIO:
    """The folder is the caller's until the file is closed or the process ends."""
    file = (folder / LOCK).open("ab")
    try:
        system.lock(file.fileno())
    except BlockingIOError:
        file.close()
        raise OSError(
            f"{folder} is in use by another ShardedIndex or a server; close that first"
        ) from None
    return file


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    try:
        stored = json.loads(path.read_bytes())
        version, fields = stored["format"], stored["index"]
        if version in _FORMATS and stored["checksum"] == _checksum(fields):
            return Manifest(**{**fields, "schema": Schema(**fields["schema"])}, format=version)
    except (ValueError, KeyError, TypeError):
        version = 1
    problem = "is damaged" if version in _FORMATS else "needs a newer release of unalike"
    raise FileFormatError(f"{path} {problem}")


def write_manifest(folder: Path, manifest: Manifest) -> None:
    fields = dataclasses.asdict(manifest)
    version = fields.pop("format")
    draft = folder / f"{MANIFEST}.new"
    with draft.open("w") as file:
        json.dump({"format": version, "checksum": _checksum(fields), "index": fields}, file)
        file.flush()
        system.sync_file(file.fileno())
    system.replace(draft, folder / MANIFEST)


def sweep(folder: Path, heads: list[str]) -> None:
    """Delete the files of earlier checkpoints, and of ones that were never committed."""
    live = set(map(_chain, heads))
    with suppress(OSError):  # they only take space, and the next sweep tries again
        for path in folder.iterdir():
            if (name := _FILE_NAME.fullmatch(path.name)) and name[1] not in live:
                with suppress(PermissionError):  # on Windows, it is still mapped
                    path.unlink()


def _chain(head: str) -> str:
    name = _FILE_NAME.fullmatch(head)
    if name is None:
        raise FileFormatError(f"{head!r} is not the name of a shard's file")
    return name[1]


def _checksum(fields: object) -> int:
    return zlib.crc32(json.dumps(fields, sort_keys=True).encode())
