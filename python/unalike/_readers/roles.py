"""Deciding which columns of a table are the id, the text and the vector."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from unalike._readers.grid import UNNAMED
from unalike._readers.items import Chunk, Source, excerpt, listing, match_name
from unalike._readers.vector_cells import as_vector, is_empty, is_scalar, is_vector

_USUAL_VECTOR_NAMES = ("vector", "embedding")
_SAMPLE_ROWS = 20


@dataclass
class Roles:
    id: str | None
    text: str | None
    vector: list[str]


def assign_roles(source: Source, first: Chunk, *, untyped: bool) -> Roles:
    """Follow the options, and fill in what they leave open only where there is one choice."""
    options, names = source.options, list(first.columns)
    roles = Roles(
        id=find_column(source, options.id, names) if options.id else None,
        text=find_column(source, options.text, names) if options.text else None,
        vector=find_columns(source, options.vector, names),
    )
    dropped = matching(options.drop, names)
    free = [name for name in names if name not in dropped]
    if roles.id is None and not options.no_id:
        roles.id = match_name("id", free)
    if roles.text or roles.vector or options.role == "attributes":
        return roles

    samples = {
        name: [cell for cell in first.columns[name][:_SAMPLE_ROWS] if not is_empty(cell)]
        for name in free
        if name != (roles.id or match_name("id", free))
    }
    lists = [name for name, cells in samples.items() if _mostly(is_vector, cells)]
    usual = [name for name in samples if name.lower() in _USUAL_VECTOR_NAMES]
    usual = [name for name in usual if _mostly(lambda c: as_vector(c) is not None, samples[name])]
    strings = [name for name in samples if _mostly(lambda c: isinstance(c, str), samples[name])]
    is_number = is_scalar if untyped else lambda cell: type(cell) in (int, float)
    roles.text = match_name("text", strings)
    if len(usual) == 1 or (len(lists) == 1 and roles.text is None):
        roles.vector = usual if len(usual) == 1 else lists
    elif samples and all(_mostly(is_number, cells) for cells in samples.values() if cells):
        # An unnamed column among named ones is the row number that pandas writes.
        named = [name for name in samples if not name.startswith((UNNAMED, "__index_level"))]
        roles.text, roles.vector = None, named or list(samples)
    elif roles.text is None and len(samples) == len(strings) == 1:
        roles.text = strings[0]
    elif roles.text is None or lists:
        raise source.error(
            "say what to search by, with --text COLUMN or --vector COLUMNS; "
            f"the columns are {listing(names)}"
        )
    if roles.text and not roles.vector and all(map(_is_bare_vector, samples[roles.text] or [""])):
        raise source.error(
            "the text is only numbers; to read them as vectors pass their --delimiter, such as "
            f"space, or to embed them pass --text {excerpt(roles.text)}",
            first.positions[0],
        )
    return roles


def _is_bare_vector(cell: Any) -> bool:
    vector = as_vector(cell)
    return vector is not None and len(vector) > 1


def _mostly(test: Callable[[Any], bool], cells: Sequence[Any]) -> bool:
    """One bad cell must not change a column's role: it is to be reported by its line."""
    return sum(map(test, cells)) * 2 > len(cells)


def find_column(source: Source, wanted: str, names: Sequence[str]) -> str:
    name = match_name(wanted, names)
    if name is None:
        raise source.error(f"there is no column {wanted!r}; the columns are {listing(names)}")
    return name


def find_columns(source: Source, patterns: Iterable[str], names: Sequence[str]) -> list[str]:
    """Resolve names and patterns such as dim_*, each of which must match something."""
    return [
        name
        for pattern in patterns
        for name in matching([pattern], names) or [find_column(source, pattern, names)]
    ]


def matching(patterns: Iterable[str], names: Sequence[str]) -> list[str]:
    found = []
    for pattern in patterns:
        if exact := match_name(pattern, names):
            found.append(exact)
        else:
            found += [name for name in names if fnmatchcase(name.lower(), pattern.lower())]
    return found
