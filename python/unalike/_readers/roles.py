"""Deciding which columns of a table are the id, the text and the vector."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import islice
from typing import Any

from unalike._readers.grid import UNNAMED
from unalike._readers.items import Chunk, Source, excerpt, listing, match_name
from unalike._readers.vector_cells import as_vector, is_empty, is_scalar, is_vector

_USUAL_VECTOR_NAMES = ("vector", "embedding")
_VECTOR_NAME = re.compile(
    r"v|values|features?|(.*[\W_])?(vecs?|embs?|embeds?)|.*(vector|embedding)s?([\W_].*)?", re.I
)
# Integers under such a name are places in a text or in a vocabulary.
_POSITIONS_NAME = re.compile(r".*(ids|tokens|offsets|span|mask|indices|labels)", re.I)
# What pandas calls its row numbers when it writes them, reads them back or resets them.
_ROW_NUMBERS = re.compile(rf"{UNNAMED}\d+|__index_level_\d+__|Unnamed: \d+|index")
_AXIS = re.compile(r"[xyz]|([defvx]|dim|pc|vec(tor)?|emb(edding)?|feat(ure)?)?[\W_]?\d+", re.I)
_SAMPLE_ROWS = 20
_MOST_COORDINATES = 4  # A box has four. No model makes so few.

_Samples = dict[str, list[Any]]


@dataclass
class Roles:
    id: str | None
    text: list[str]
    vector: list[str]


def assign_roles(source: Source, first: Chunk, *, untyped: bool) -> Roles:
    """Follow the options, and fill in what they leave open only where there is one choice."""
    options, names = source.options, list(first.columns)
    texts = (
        find_column(source, part, names)
        for name in options.text_columns
        for part in ([name] if match_name(name, names) else name.split(","))
    )
    roles = Roles(
        id=find_column(source, options.id, names) if options.id else None,
        text=list(dict.fromkeys(texts)),
        vector=find_columns(source, options.vector, names),
    )
    dropped = matching(options.drop, names)
    free = [name for name in names if name not in dropped]
    if roles.id is None and not options.no_id:
        roles.id = match_name("id", free)
    if roles.text or roles.vector or options.role == "attributes":
        return roles

    samples = {
        name: list(islice((c for c in first.columns[name] if not is_empty(c)), _SAMPLE_ROWS))
        for name in free
        if name != (roles.id or match_name("id", free))
    }
    lists = [name for name, cells in samples.items() if _mostly(is_vector, cells)]
    strings = {
        name: cells
        for name, cells in samples.items()
        if name not in lists and _mostly(lambda cell: isinstance(cell, str), cells)
    }
    is_number = is_scalar if untyped else _is_typed_number
    usual = [match_name(name, strings) for name in options.usual_text or ["text"]]
    text = [name for name in usual if name] if all(usual) else []
    axes = [name for name in samples if _AXIS.fullmatch(name) and _mostly(is_number, samples[name])]
    if vector := _list_column(source, samples, lists, strings):
        roles.text, roles.vector = text, [vector]
    elif samples and all(_mostly(is_number, cells) for cells in samples.values() if cells):
        roles.vector = _number_columns(source, samples)
    elif text and not any(_could_be_embedding(name, samples[name], strings) for name in lists):
        roles.text = text
        if len(axes) > _MOST_COORDINATES:
            source.note(f"took {listing(axes, 3)} as attributes; --vector takes them as the vector")
    elif len(samples) == len(strings) == 1:
        roles.text = list(strings)
    elif not lists and _are_the_vector(axes, first, [one for one in samples if one not in axes]):
        source.note(f"took {listing(axes, 4)} as the vector; --vector or --text names others")
        roles.vector = _number_columns(source, {name: samples[name] for name in axes})
    else:
        raise source.error(
            "say what to search by, with --text COLUMN or --vector COLUMNS; "
            f"the columns are {listing(names)}"
        )
    if not roles.vector and all(map(_is_bare_vector, samples[roles.text[0]])):
        raise source.error(
            "the text is only numbers; to read them as vectors pass their --delimiter, such as "
            f"space, or to embed them pass --text {excerpt(roles.text[0])}",
            first.positions[0],
        )
    return roles


def is_vector_name(name: str) -> bool:
    return bool(_VECTOR_NAME.fullmatch(name))


def _list_column(
    source: Source, samples: _Samples, lists: list[str], strings: _Samples
) -> str | None:
    """Find the column of embeddings: by its name, or as the only one that could be it."""
    usual = [name for name in samples if name.lower() in _USUAL_VECTOR_NAMES]
    usual = [name for name in usual if _mostly(lambda c: as_vector(c) is not None, samples[name])]
    if len(usual) == 1:
        return usual[0]
    likely = [name for name in lists if _could_be_embedding(name, samples[name], strings)]
    if len(likely) != 1 or (match_name("text", strings) and not is_vector_name(likely[0])):
        return None
    if len(samples) > 1:
        source.note(f"took {likely[0]!r} as the vectors; --vector or --text names another column")
    return likely[0]


def _could_be_embedding(name: str, cells: list[Any], strings: _Samples) -> bool:
    """Beside text, a list may as well hold offsets, coordinates or the ids of tokens."""
    if is_vector_name(name) or all(_mostly(is_scalar, words) for words in strings.values()):
        return True
    vectors = [vector for vector in map(as_vector, cells) if vector is not None]
    if all(len(vector) <= _MOST_COORDINATES for vector in vectors):
        return False
    if any((vector != vector.round()).any() for vector in vectors):
        return True
    has_prose = any(_mostly(lambda cell: " " in str(cell), words) for words in strings.values())
    return not has_prose and not _POSITIONS_NAME.fullmatch(name)


def _are_the_vector(axes: list[str], first: Chunk, others: list[str]) -> bool:
    """A few coordinates may be the place of a text, unless no other column could be that text."""
    if len(axes) < 2 or len(_families(axes)) > 1:
        return False
    return len(axes) > _MOST_COORDINATES or not any(
        _mostly(_is_phrase, first.columns[name]) for name in others
    )


def _is_phrase(cell: Any) -> bool:
    """Chinese and Thai have no spaces."""
    return isinstance(cell, str) and (" " in cell.strip() or not cell.isascii())


def _families(names: list[str]) -> set[str]:
    return {re.sub(r"\d+|^[xyzw]$", "", name.lower()) for name in names}


def _counts_rows(cells: list[Any]) -> bool:
    spelled = list(map(str, cells))
    counts = ([str(n + start) for n in range(len(cells))] for start in (0, 1))
    return len(cells) > 2 and spelled in counts


def _number_columns(source: Source, samples: _Samples) -> list[str]:
    names = [name for name in samples if not _ROW_NUMBERS.fullmatch(name)] or list(samples)
    if names[0].startswith(UNNAMED) and _counts_rows(samples[names[0]]):
        source.note(
            "the first column counts the rows, but was taken as part of the vector; "
            f"--id {names[0]} takes it as the ids"
        )
    # Names such as x, y, z or dim_0, dim_1 leave no doubt. Among others may lie a label.
    if len(_families(names)) > 1:
        source.note(
            f"took all of {listing(names)} as the vector; --vector names the columns to take"
        )
    elif names != sorted(names, key=_axis):
        source.note(f"took the vector in the file's order, {listing(names)}; --vector sets another")
    return names


def _axis(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", name)] or ["xyzw".find(name.lower())]


def _is_typed_number(cell: Any) -> bool:
    return not isinstance(cell, str | bool) and is_scalar(cell)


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
