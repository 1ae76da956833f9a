"""Finding a folder's files, and accounting for each that is not read."""

from __future__ import annotations

import os
import unicodedata
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

_MOST_NAMED_IN_A_FOLDER = 50


class Skipped:
    """The names of what was not read, by reason. A folder's name ends in a slash."""

    def __init__(self) -> None:
        self._names: dict[str, list[str]] = {}

    def add(self, name: str, reason: str) -> None:
        self._names.setdefault(reason, []).append(name)

    def messages(self) -> list[str]:
        every = [name for names in self._names.values() for name in names]
        reasons = [f"skipped {_named(names)}: {reason}" for reason, names in self._names.items()]
        return [*reasons, f"skipped {_counted(every)} in all"] if every else []


def files_under(folder: Path, root: Path, skipped: Skipped) -> Iterator[Path]:
    """Yield the regular files in order of name, each folder's own first."""
    folders = [folder]
    while folders:
        folder = folders.pop()
        try:
            with os.scandir(folder) as found:
                entries = sorted(found, key=lambda entry: entry.name)
        except OSError as error:
            skipped.add(f"{name_within(folder, root)}/", str(error.strerror))
            continue
        inner = []
        for entry in entries:
            path, is_folder = Path(entry.path), entry.is_dir(follow_symlinks=False)
            if reason := _why_passed_over(entry):
                skipped.add(name_within(path, root) + "/" * is_folder, reason)
            elif is_folder:
                inner.append(path)
            else:
                yield path
        folders += reversed(inner)


def name_within(path: Path, root: Path) -> str:
    """Spell a file's path from `root` the same on every system, and as valid Unicode."""
    name = os.fsencode(os.path.relpath(path, root)).decode(errors="backslashreplace")
    return unicodedata.normalize("NFC", name)


def _why_passed_over(entry: os.DirEntry[str]) -> str | None:
    if entry.name.startswith(".") or entry.name == "__MACOSX":
        return "hidden"
    # A link in a stranger's folder could get any file of this machine read into the index.
    if entry.is_symlink():
        return "links are not followed"
    return None if entry.is_file() or entry.is_dir() else "not a regular file"


def _named(names: list[str]) -> str:
    """Name each, but give a count for a folder that has very many, such as one of images."""
    folders = [name.rstrip("/").rpartition("/")[0] for name in names]
    counts = Counter(folders)
    shown = (
        name
        if counts[folder] <= _MOST_NAMED_IN_A_FOLDER or not folder
        else f"{counts[folder]:,} files in {folder}/"
        for name, folder in zip(names, folders, strict=True)
    )
    return ", ".join(dict.fromkeys(shown))


def _counted(names: list[str]) -> str:
    counts = Counter("folder" if name.endswith("/") else "file" for name in names)
    return " and ".join(f"{n:,} {noun}{'s' * (n > 1)}" for noun, n in sorted(counts.items()))
