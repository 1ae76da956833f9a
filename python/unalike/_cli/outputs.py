"""Files that a command writes. None appears, or replaces another, until all are whole."""

from __future__ import annotations

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from unalike._platform import system

STANDARD_STREAM = "-"


class Outputs:
    def __init__(self, inputs: Sequence[str]) -> None:
        self._inputs = [Path(name) for name in inputs if name != STANDARD_STREAM]
        self._drafts: dict[str, Path] = {}
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, *error: object) -> None:
        self._cleanup.close()

    @property
    def names(self) -> list[str]:
        return ["standard output" if name == STANDARD_STREAM else name for name in self._drafts]

    def claim(self, name: str, flag: str, *, folder: bool = False) -> Path:
        """Find out now whether `name` can be written, and return where to write it meanwhile."""
        path = Path(name)
        if any(os.path.realpath(name) == os.path.realpath(other) for other in self._drafts):
            raise ValueError(f"{name} would be written twice; choose another name with {flag}")
        if folder and (path.exists() or name == STANDARD_STREAM):
            raise ValueError(f"{name} cannot be a new folder; choose another name with {flag}")
        if name != STANDARD_STREAM:
            if path.is_dir():
                raise ValueError(f"{name} is a folder; {flag} takes the name of a file")
            if not path.parent.is_dir():
                raise ValueError(f"cannot write {name}: there is no folder {path.parent}")
            if path.exists() and any(one.exists() and path.samefile(one) for one in self._inputs):
                raise ValueError(f"{name} is the input; choose another name with {flag}")
        beside = None if _is_stream(name) else path.resolve().parent
        if beside and not os.access(beside, os.W_OK):
            raise ValueError(f"cannot write {name}: the folder is read-only")
        scratch = tempfile.TemporaryDirectory(prefix=".unalike-", dir=beside)
        self._drafts[name] = Path(self._cleanup.enter_context(scratch)) / "draft"
        return self._drafts[name]

    def publish(self) -> None:
        for name, draft in self._drafts.items():
            if not _is_stream(name):
                if draft.is_file():
                    with draft.open("rb+") as file:
                        system.sync_file(file.fileno())
                system.replace(draft, Path(name).resolve())
                continue
            with draft.open("rb") as file, contextlib.ExitStack() as stack:
                standard = name == STANDARD_STREAM
                stream = sys.stdout.buffer if standard else stack.enter_context(open(name, "wb"))
                shutil.copyfileobj(file, stream)


def renamed(name: str, label: str, ending: str | None = None) -> str:
    """Name a file in the current folder after an input: a/b.csv.gz gives b.LABEL.csv.gz."""
    path = Path(os.path.abspath(name))
    plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    stem = path.name if path.is_dir() else plain.stem
    return f"{stem}.{label}{path.name.removeprefix(stem) if ending is None else ending}"


def _is_stream(name: str) -> bool:
    """A pipe or a device, such as /dev/null, is written to and never replaced."""
    return name == STANDARD_STREAM or (os.path.exists(name) and not os.path.isfile(name))
