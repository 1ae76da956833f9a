"""Where data sets, indexes and results are kept, outside the repository."""

import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def folder(*parts: str) -> Path:
    """A folder of the cache, created if need be."""
    root = os.environ.get("UNALIKE_CACHE") or Path.home() / ".cache" / "unalike"
    path = Path(root, "bench", *parts)
    path.mkdir(parents=True, exist_ok=True)
    return path


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """An empty folder that becomes `path` on success, so that nobody reads half a folder."""
    stage = path.with_name(f".{path.name}.{os.getpid()}")
    stage.mkdir(parents=True)
    try:
        yield stage
        shutil.rmtree(path, ignore_errors=True)
        stage.rename(path)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def write_json(path: Path, value: Any) -> None:
    stage = path.with_name(f".{path.name}.{os.getpid()}")
    stage.write_text(json.dumps(value, indent=1))
    stage.replace(path)


def read_json(path: Path) -> Any:
    return json.loads(path.read_text())


def log(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
