"""Metadata keys as typed columns, and filters and rules on keys as ones on those columns.

A key may hold a string in one document and a number in the next, but a column has one kind. So a
key gets a column for each kind that it needs, named "KIND:key":

    text      its strings and times; in a list, the times are ISO text
    label     its numbers and booleans as strings, since a list attribute can hold only those
    least     its smallest number, and
    most      its largest where it has several, which between them decide every range
    point3    a list of three numbers, as a vector to be apart in
"""

from __future__ import annotations

import contextlib
import dataclasses
import datetime
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import PurePath
from typing import Any
from uuid import UUID

import numpy as np

from unalike._core import limits
from unalike._documents.conditions import LISTS, RANGES, Condition, Filter, translate
from unalike._documents.encoding import plain, storable
from unalike._values.rules import Apart, Diversity, PerGroup, Rule
from unalike._values.times import from_iso_text, is_time, iso_text
from unalike._values.types import Where

# Lists a document's keys that got no column, so that using one is an error and not a wrong answer.
UNINDEXED = "unindexed"

# Every column costs every document a few bytes, and nested keys can be without number.
_MOST_COLUMNS = 1024
_LONGEST_KEY = int(limits["attribute_name_bytes"]) - len("point4096:")
# A longer list of numbers is an embedding, whose elements are not worth a label each.
_MOST_LABELLED_NUMBERS = 256
_WITH_OFFSET = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:[\d:.,]+(Z|[-+]\d\d(:?\d\d)?)")


class Columns:
    """The columns that a store has."""

    def __init__(self, names: Iterable[str] = (), unindexed: Iterable[str] = ()) -> None:
        self._names = set(names)
        self._unindexed = set(unindexed)

    def extended(self, metadatas: Sequence[Mapping[Any, Any]]) -> tuple[Columns, dict[str, Any]]:
        """Return the columns that there are with these documents, and the documents' values."""
        grown = Columns(self._names, self._unindexed)
        values: dict[str, list[Any]] = defaultdict(lambda: [None] * len(metadatas))
        for row, metadata in enumerate(metadatas):
            unindexed = set()
            for kind, key, value in _cells(metadata):
                name = f"{kind}:{key}"
                room = name in grown._names or len(grown._names) < _MOST_COLUMNS
                if value is not None and room and len(key.encode()) <= _LONGEST_KEY:
                    grown._names.add(name)
                    values[name][row] = value
                else:
                    unindexed.add(_use(kind, key))
            if unindexed:
                values[UNINDEXED][row] = sorted(unindexed)
                grown._unindexed |= unindexed
        return grown, dict(values)

    def where(self, tree: Filter) -> Where:
        """Translate a filter. A key that no document has is a missing value in all of them."""
        translated = translate(tree, self._condition, _group)
        return _group(translated, []) if isinstance(translated, bool) else translated

    def _condition(self, test: Condition) -> Where | bool:
        key = self._usable("label", test.key)
        tests: list[tuple[str, str, Any]]
        if test.operator == "$exists":
            inner = [n for n in self._names if f"{n.partition(':')[2]}.".startswith(f"{key}.")]
            tests = [(name, "$exists", True) for name in sorted(inner)]
        else:
            tests = [(f"{kind}:{key}", sign, value) for kind, sign, value in _comparisons(test)]
        parts: list[Where] = [
            {name: {operator: operand}} for name, operator, operand in tests if name in self._names
        ]
        if not parts:
            return test.negated
        return {"$not" if test.negated else "$or": parts}

    def rules(self, diversity: Diversity | None, *, known_keys_only: bool) -> list[Rule]:
        """Translate rules. One on a key that no document has is an error or else is dropped."""
        translated: list[Rule] = []
        for rule in as_rules(diversity):
            own: list[Rule]
            if isinstance(rule, PerGroup):
                # Values of different kinds are never one group, so a cap on each kind will do.
                key = self._usable("label", rule.attribute)
                names = [name for name in (f"text:{key}", f"label:{key}") if name in self._names]
                own = [dataclasses.replace(rule, attribute=name) for name in names]
            elif isinstance(rule, Apart) and rule.on is not None:
                key = self._usable("point", rule.on)
                own = [dataclasses.replace(rule, on=name) for name in self._points(key)]
            else:
                translated.append(rule)
                continue
            if not own and known_keys_only:
                needs = "a list of numbers" if isinstance(rule, Apart) else "a value"
                raise ValueError(
                    f"{type(rule).__name__} names the key {key!r}, "
                    f"but no document's metadata has {needs} there"
                )
            translated += own
        return translated

    def _points(self, key: str) -> list[str]:
        names = [n for n in self._names if n.startswith("point") and n.partition(":")[2] == key]
        if len(names) > 1:
            raise ValueError(f"Apart needs lists of one length in {key!r}, but they have several")
        return names

    def _usable(self, kind: str, key: str) -> str:
        key = storable(key)
        if _use(kind, key) in self._unindexed:
            raise ValueError(
                f"the metadata key {key!r} is stored but cannot be searched on: its name or one "
                f"of its lists is too long, or it came after {_MOST_COLUMNS} columns were in use"
            )
        return key


def as_rules(diversity: Diversity | None) -> list[Rule]:
    if diversity is None:
        return []
    return list(diversity) if isinstance(diversity, list | tuple) else [diversity]  # type: ignore[list-item]


def rule_keys(rules: Iterable[Rule]) -> list[str]:
    """The keys that rules name."""
    keys = [r.attribute if isinstance(r, PerGroup) else getattr(r, "on", None) for r in rules]
    return [key for key in dict.fromkeys(keys) if key is not None]


def rule_columns(
    metadatas: Sequence[Mapping[Any, Any]], rules: Sequence[Rule]
) -> dict[str, list[Any]]:
    """One column for each key that rules name, unless none of these documents has the key."""
    keys = rule_keys(rules)
    grouped = {rule.attribute for rule in rules if isinstance(rule, PerGroup)}
    columns: dict[str, list[Any]] = defaultdict(lambda: [None] * len(metadatas))
    for row, metadata in enumerate(metadatas if keys else ()):
        for key in metadata.keys() & keys:
            columns[key][row] = None
        for kind, key, value in _cells(narrowed(metadata, keys)):
            if key not in keys or kind.startswith("point") == (key in grouped):
                continue
            if value is None:
                raise ValueError(
                    f"a rule names {key!r}, where a list is too long or one of several"
                )
            if kind.startswith("point"):
                columns[key][row] = value
            elif kind in ("text", "label"):
                labels = value if isinstance(value, list) else [str(value)]
                columns[key][row] = (columns[key][row] or []) + [kind[0] + one for one in labels]
    return dict(columns)


def narrowed(metadata: Mapping[Any, Any], keys: Sequence[str]) -> dict[Any, Any]:
    """The part of the metadata in which these keys can lie."""
    return {name: metadata[name] for name in metadata if any(k.startswith(str(name)) for k in keys)}


def _group(needs_all: bool, parts: list[Where]) -> Where:
    return {"$and" if needs_all else "$or": parts}


def _comparisons(test: Condition) -> Iterator[tuple[str, str, Any]]:
    """Yield (kind of column, operator, operand). The condition holds if any of these does."""
    if test.operator in RANGES:
        limit = _as_time(test.operand) or _scalar(test.operand)
        for kind in ("least", "most") if _is_number(limit) else ("text",):
            yield kind, test.operator, _fit(limit) if _is_number(limit) else limit
    elif test.operator == "$contains" and isinstance(test.operand, str):
        yield "text", "$contains", storable(test.operand)
    else:
        values = test.operand if test.operator == "$in" else [test.operand]
        wanted: dict[str, list[Any]] = _by_kind(map(_scalar, values))
        if times := [time for time in map(_as_time, values) if time is not None]:
            wanted["text"] += times
        for kind, operands in wanted.items():
            yield kind, "$in", operands


def _as_time(operand: Any) -> Any:
    """LlamaIndex's filters take no times, so text that names its offset stands for one."""
    if isinstance(operand, str) and _WITH_OFFSET.fullmatch(operand):
        with contextlib.suppress(ValueError, OverflowError):
            return from_iso_text(operand)
    return operand if is_time(operand) else None


def _use(kind: str, key: str) -> str:
    return f"{'point' if kind.startswith('point') else 'label'}:{key}"


def _cells(metadata: Mapping[Any, Any]) -> Iterator[tuple[str, str, Any]]:
    """Yield (kind, key, value). A value of None is one that cannot be indexed."""
    leaves: dict[str, list[Any]] = defaultdict(list)
    points: dict[str, list[list[Any]]] = defaultdict(list)
    in_lists: set[str] = set()
    times: dict[str, Any] = {}

    def visit(key: str, value: Any) -> None:
        value = plain(value)
        if isinstance(value, Mapping):
            for inner, element in value.items():
                visit(f"{key}.{storable(str(plain(inner)))}", element)
        elif isinstance(value, LISTS):
            in_lists.add(key)
            elements = [_scalar(element) for element in value]
            if isinstance(value, list | tuple) and elements and all(map(_is_number, elements)):
                points[key].append(elements)
            for element in value:
                visit(key, element)
        elif (scalar := _scalar(value)) is not None:
            leaves[key].append(scalar)
            if is_time(value):
                times[key] = value

    for name, content in metadata.items():
        visit(storable(str(plain(name))), content)
    for key, (point, *others) in points.items():
        fits = len(point) <= limits["attribute_vector_dim"] and not others
        fits = fits and max(map(abs, point)) <= limits["largest_value"]
        yield f"point{len(point)}", key, [float(x) for x in point] if fits else None
    for key, values in leaves.items():
        numbers = [_fit(value) for value in values if _is_number(value)]
        if len(numbers) > _MOST_LABELLED_NUMBERS:
            yield "label", key, None
            continue
        for kind, labels in _by_kind(values).items():
            if kind == "label":
                yield kind, key, labels[0] if len(labels) == 1 else labels
            elif key in in_lists or len(labels) > 1:  # $contains tells ["ab"] from "ab"
                yield kind, key, labels
            else:
                yield kind, key, times.get(key, labels[0])
        if numbers:
            yield "least", key, min(numbers)
        if len(numbers) > 1:
            yield "most", key, max(numbers)


def _scalar(value: Any) -> str | int | float | None:
    """The value as filters see it, or None if they see nothing."""
    value = plain(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, np.datetime64):
        return iso_text(value)
    if isinstance(value, str | UUID | PurePath):
        return storable(str(value))
    if isinstance(value, float | Decimal):
        return None if math.isnan(value) else float(value)
    return value if isinstance(value, int) else None


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _fit(number: Any) -> int | float:
    """Round an integer that has more than 64 bits."""
    fitted: int | float = number if -(2**63) <= number < 2**63 else float(Decimal(number))
    return fitted


def _by_kind(values: Iterable[Any]) -> dict[str, list[str]]:
    kinds: dict[str, list[str]] = defaultdict(list)
    for value in values:
        if isinstance(value, str):
            kinds["text"].append(value)
        else:
            whole = isinstance(value, float) and value.is_integer()  # 2 equals 2.0
            kinds["label"].append(repr(int(value) if whole else value))
    return kinds
