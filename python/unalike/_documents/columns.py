"""Metadata keys as typed columns, and filters and rules on keys as ones on those columns.

A key may hold a string in one document and a number in the next, but a column has one kind. So a
key gets a column for each kind that it needs, named "KIND:key":

    text      its strings
    label     its numbers and booleans as strings, since a list attribute can hold only those
    least     its smallest number, and
    most      its largest where it has several, which between them decide every range
    point3    a list of three numbers, as a vector to be apart in
"""

from __future__ import annotations

import dataclasses
import datetime
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import PurePath
from typing import Any
from uuid import UUID

from unalike._core import limits
from unalike._documents.encoding import plain, storable
from unalike._values.rules import Apart, Diversity, PerGroup, Rule
from unalike._values.types import Where

# Lists a document's keys that got no column, so that using one is an error and not a wrong answer.
UNINDEXED = "unindexed"

# Every column costs every document a few bytes, and nested keys can be without number.
_MOST_COLUMNS = 1024
_LONGEST_KEY = int(limits["attribute_name_bytes"]) - len("point4096:")
# A longer list of numbers is an embedding, whose elements are not worth a label each.
_MOST_LABELLED_NUMBERS = 256
_LISTS = (list, tuple, set, frozenset)
_RANGES = ("$lt", "$lte", "$gt", "$gte")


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

    def where(self, given: Where) -> Where:
        """Translate a filter. A key that no document has is a missing value in all of them."""
        if not isinstance(given, Mapping):
            raise TypeError(f'a filter must be a dict, such as {{"year": 2024}}, not {given!r}')
        parts: list[Where] = []
        for key, value in given.items():
            if key in ("$and", "$or"):
                parts.append({key: [self.where(part) for part in _listed(value, key)]})
            elif not isinstance(key, str) or key.startswith("$"):
                raise ValueError(f"the filter has {key!r} where a key, $and or $or belongs")
            elif not isinstance(value, Mapping):
                parts.append(self.condition(key, "$eq", value))
            elif not value:
                raise ValueError(f"the filter's condition on {key!r} is empty")
            else:
                parts.extend(self.condition(key, *pair) for pair in value.items())
        return {"$and": parts}

    def condition(self, key: str, operator: str, operand: Any) -> Where:
        key = self._usable("label", key)
        what = f"{operator} on {key!r}"
        if operator in _RANGES:
            limit = _operand(operand, what)
            if isinstance(limit, bool):
                raise TypeError(f"the filter's {what} takes a number or a string, not a boolean")
            if isinstance(limit, str):
                return {"$or": self._each(key, operator, {"text": limit})}
            return {"$or": self._each(key, operator, dict.fromkeys(("least", "most"), _fit(limit)))}
        if operator not in ("$eq", "$ne", "$in", "$nin"):
            raise ValueError(
                f"the filter has the unknown operator {what}; use $eq, $ne, $lt, $lte, $gt, $gte, "
                f'$in or $nin, and name a nested key as "{key}.inner"'
            )
        several = _listed(operand, what) if operator in ("$in", "$nin") else [operand]
        wanted = _by_kind([_operand(value, what) for value in several])
        if operator in ("$eq", "$in"):
            return {"$or": self._each(key, "$in", wanted)}
        return {"$and": self._each(key, "$nin", wanted)}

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

    def _each(self, key: str, operator: str, operands: Mapping[str, Any]) -> list[Where]:
        named = {f"{kind}:{key}": operand for kind, operand in operands.items()}
        return [{name: {operator: named[name]}} for name in named if name in self._names]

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


def _use(kind: str, key: str) -> str:
    return f"{'point' if kind.startswith('point') else 'label'}:{key}"


def _cells(metadata: Mapping[Any, Any]) -> Iterator[tuple[str, str, Any]]:
    """Yield (kind, key, value). A value of None is one that cannot be indexed."""
    leaves: dict[str, list[Any]] = defaultdict(list)
    points: dict[str, list[list[Any]]] = defaultdict(list)

    def visit(key: str, value: Any) -> None:
        value = plain(value)
        if isinstance(value, Mapping):
            for inner, element in value.items():
                visit(f"{key}.{storable(str(plain(inner)))}", element)
        elif isinstance(value, _LISTS):
            elements = [_scalar(element) for element in value]
            if isinstance(value, list | tuple) and elements and all(map(_is_number, elements)):
                points[key].append(elements)
            for element in value:
                visit(key, element)
        elif (scalar := _scalar(value)) is not None:
            leaves[key].append(scalar)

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
            yield kind, key, labels[0] if len(labels) == 1 else labels
        if numbers:
            yield "least", key, min(numbers)
        if len(numbers) > 1:
            yield "most", key, max(numbers)


def _scalar(value: Any) -> str | int | float | None:
    """The value as filters see it, or None if they see nothing."""
    value = plain(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, str | UUID | PurePath):
        return storable(str(value))
    if isinstance(value, float | Decimal):
        return None if math.isnan(value) else float(value)
    return value if isinstance(value, int) else None


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _fit(number: int | float) -> int | float:
    """Round an integer that has more than 64 bits."""
    return number if -(2**63) <= number < 2**63 else float(Decimal(number))


def _by_kind(values: Iterable[Any]) -> dict[str, list[str]]:
    kinds: dict[str, list[str]] = defaultdict(list)
    for value in values:
        if isinstance(value, str):
            kinds["text"].append(value)
        else:
            whole = isinstance(value, float) and value.is_integer()  # 2 equals 2.0
            kinds["label"].append(repr(int(value) if whole else value))
    return kinds


def _operand(value: Any, what: str) -> str | int | float:
    scalar = _scalar(value)
    if scalar is None:
        raise TypeError(f"the filter's {what} takes a string, a number or a boolean, not {value!r}")
    return scalar


def _listed(values: Any, what: str) -> list[Any]:
    if not isinstance(values := plain(values), _LISTS):
        raise TypeError(f"the filter's {what} takes a list, not {values!r}")
    return list(values)
