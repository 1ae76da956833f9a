"""The demo's index: the docstrings of the installed standard library."""

from __future__ import annotations

import ast
import contextlib
import os
import platform
import sysconfig
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from unalike import FileFormatError, Index
from unalike._cache import cache_folder
from unalike._text.model import TextModel
from unalike._values.types import Progress

QUESTIONS = (
    "What can I do with a queue?",
    "How do I get the position in a file?",
    "How do I compress data?",
)
MAX_SIMILARITY = 0.8

# Raise it when the choice or the form of the docstrings changes, so that caches are made again.
_EDITION = 1
_LEFT_OUT = {"site-packages", "dist-packages", "test", "tests", "idlelib", "lib2to3", "turtledemo"}
_FEWEST_WORDS = 3
_MOST_CHARACTERS = 300


class Docstring(NamedTuple):
    name: str
    module: str
    kind: str
    text: str


def index_path() -> Path:
    python = f"{platform.python_implementation().lower()}-{platform.python_version()}"
    return cache_folder() / f"demo-{_EDITION}-{python}.unalike"


def open_or_build(embedder: TextModel, progress: Progress | None = None) -> Index:
    """Open the cached index, or make it if it is missing or damaged."""
    path = index_path()
    with contextlib.suppress(FileNotFoundError, FileFormatError):
        index = Index.open(path)
        index.check()
        return index
    path.parent.mkdir(parents=True, exist_ok=True)
    library = Path(sysconfig.get_path("stdlib"))
    found = find_docstrings(library, progress)
    if not found:
        raise ValueError(f"the demo needs the standard library's source, but {library} has none")
    names, modules, kinds, texts = zip(*found, strict=True)
    index = Index.build(
        embedder.embed(texts, progress, warn=lambda _: None),  # They are clipped on purpose.
        "cosine",
        ids=names,
        attributes={"text": texts, "module": modules, "kind": kinds},
        metadata=embedder.metadata | {"text": "text"},
        progress=progress,
    )
    index.save(path)
    return index


def find_docstrings(library: Path, progress: Progress | None = None) -> list[Docstring]:
    """Collect the first paragraph of each docstring. No code is imported or run."""
    files = sorted(_source_files(library))
    found: dict[str, Docstring] = {}
    for done, file in enumerate(files, start=1):
        parts = [
            part for part in file.relative_to(library).with_suffix("").parts if part != "__init__"
        ]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                tree = ast.parse(file.read_bytes())
        except (OSError, SyntaxError, ValueError):
            continue
        for docstring in _docstrings(tree, ".".join(parts), "module"):
            found.setdefault(docstring.name, docstring)
        if progress is not None:
            progress("reading docstrings", done, len(files))
    return list(found.values())


def _source_files(library: Path) -> Iterator[Path]:
    for folder, subfolders, names in os.walk(library):
        subfolders[:] = [name for name in subfolders if name not in _LEFT_OUT]
        yield from (Path(folder, name) for name in names if name.endswith(".py"))


def _docstrings(
    node: ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef, name: str, kind: str
) -> Iterator[Docstring]:
    words = (ast.get_docstring(node) or "").split("\n\n")[0].split()
    if len(words) >= _FEWEST_WORDS:
        text = " ".join(words)[:_MOST_CHARACTERS].encode(errors="replace").decode()
        yield Docstring(name, name.partition(".")[0], kind, text)
    if kind in ("function", "method"):
        return
    for child in _definitions(node):
        inner = "method" if kind == "class" else "function"
        inner = "class" if isinstance(child, ast.ClassDef) else inner
        yield from _docstrings(child, f"{name}.{child.name}", inner)


def _definitions(node: ast.AST) -> Iterator[ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef]:
    """Find the definitions of one scope, also those under `if` and `try`."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef):
            yield child
        elif isinstance(child, ast.If | ast.Try | ast.ExceptHandler):
            yield from _definitions(child)
