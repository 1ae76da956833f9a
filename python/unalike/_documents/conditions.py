"""A filter as a tree, for translating it into another language."""

from __future__ import annotations

import datetime
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import PurePath
from typing import Any, TypeAlias, TypeVar
from uuid import UUID

import numpy as np

from unalike._core import limits
from unalike._documents.encoding import plain
from unalike._values.columns import before_widening
from unalike._values.types import Where

T = TypeVar("T")

LISTS = (list, tuple, set, frozenset)
RANGES = ("$lt", "$lte", "$gt", "$gte")
_LARGEST_FLOAT32 = float(np.finfo(np.float32).max)
_OPERANDS = (
    *(str, int, float, Decimal, UUID, PurePath),
    *(datetime.date, datetime.time, np.datetime64),
)


@dataclass(frozen=True)
class Condition:
    """A test of one key. A missing value fails it, and so passes its negation."""

    key: str
    operator: str  # $in, $contains, $exists or one of RANGES
    operand: Any = None
    negated: bool = False


@dataclass(frozen=True)
class Group:
    needs_all: bool  # or any
    parts: tuple[Filter, ...]


Filter: TypeAlias = Condition | Group


def parse(where: Where, depth: int = 1) -> Filter:
    """Check a filter, and return it with each negation moved down to a condition."""
    if not isinstance(where, Mapping):
        raise TypeError(f'a filter must be a dict, such as {{"year": 2024}}, not {where!r}')
    _check_depth(depth)
    parts: list[Filter] = []
    for key, value in where.items():
        if key == "$not" and isinstance(value, Mapping):
            parts.append(negation(parse(value, depth + 1)))
        elif key in ("$and", "$or", "$not"):
            group = Group(
                key == "$and", tuple(parse(one, depth + 1) for one in _listed(value, key))
            )
            parts.append(negation(group) if key == "$not" else group)
        elif not isinstance(key, str) or key.startswith("$"):
            raise ValueError(f"the filter has {key!r} where a key, $and, $or or $not belongs")
        else:
            parts.append(_conditions(key, value, depth))
    return Group(True, tuple(parts))


def negation(tree: Filter) -> Filter:
    if isinstance(tree, Condition):
        return replace(tree, negated=not tree.negated)
    return Group(not tree.needs_all, tuple(map(negation, tree.parts)))


def conditions(tree: Filter) -> Iterator[Condition]:
    if isinstance(tree, Condition):
        yield tree
    else:
        for part in tree.parts:
            yield from conditions(part)


def translate(
    tree: Filter,
    leaf: Callable[[Condition], T | bool],
    group: Callable[[bool, list[T]], T],
) -> T | bool:
    """Rewrite a tree from its leaves up. True stands for "all pass", and False for "none does".

    `group` gets `needs_all` and at least two parts, none of them a boolean.
    """
    if isinstance(tree, Condition):
        if tree.operator == "$in" and not tree.operand:
            return tree.negated
        return leaf(tree)
    parts = [translate(part, leaf, group) for part in tree.parts]
    if any(part is (not tree.needs_all) for part in parts):
        return not tree.needs_all
    tests = [part for part in parts if not isinstance(part, bool)]
    if len(tests) < 2:
        return tests[0] if tests else tree.needs_all
    return group(tree.needs_all, tests)


def simplified(tree: Filter) -> Filter | bool:
    """Leave out the parts that cannot change the outcome."""

    def group(needs_all: bool, parts: list[Filter]) -> Filter:
        return Group(needs_all, tuple(parts))

    return translate(tree, lambda test: test, group)


def _conditions(key: str, given: Any, depth: int) -> Filter:
    _check_depth(depth)
    if not isinstance(given, Mapping):
        return condition(key, "$eq", given, depth)
    if not given:
        raise ValueError(f"the filter's condition on {key!r} is empty")
    return Group(True, tuple(condition(key, *pair, depth) for pair in given.items()))


def condition(key: str, operator: str, operand: Any, depth: int = 1) -> Filter:
    what = f"{operator} on {key!r}"
    if operator == "$not":
        return negation(_conditions(key, operand, depth + 1))
    if operator == "$exists":
        if not isinstance(plain(operand), bool):
            raise TypeError(f"the filter's {what} takes True or False, not {operand!r}")
        return Condition(key, operator, negated=not operand)
    if operator in ("$eq", "$ne", "$in", "$nin"):
        several = _listed(operand, what) if operator in ("$in", "$nin") else [operand]
        values = [reading for value in several for reading in _readings(value, what)]
        return Condition(key, "$in", values, negated=operator in ("$ne", "$nin"))
    if operator not in (*RANGES, "$contains"):
        raise ValueError(
            f"the filter has the unknown operator {what}; use $eq, $ne, $lt, $lte, $gt, $gte, "
            f'$in, $nin, $contains, $exists or $not, and name a nested key as "{key}.inner"'
        )
    readings = _readings(operand, what)
    if operator == "$contains":
        return Group(False, tuple(Condition(key, operator, one) for one in readings))
    if isinstance(readings[0], bool):
        raise TypeError(f"the filter's {what} takes a number or a string, not a boolean")
    return Condition(key, operator, readings[0 if operator in ("$lt", "$gte") else -1])


def _readings(given: Any, what: str) -> list[Any]:
    """A number that has been a float32 may be stored as typed or as widened. The lower is first."""
    value = _operand(given, what)
    if isinstance(given, np.float16 | np.float32):
        return sorted({value, float(given)})
    if (
        isinstance(value, float)
        and abs(value) < _LARGEST_FLOAT32
        and float(np.float32(value)) == value
    ):
        return sorted({value, before_widening(value)})
    return [value]


def _operand(given: Any, what: str) -> Any:
    value = plain(given)
    if not isinstance(value, _OPERANDS) or (
        isinstance(value, float | Decimal) and math.isnan(value)
    ):
        raise TypeError(
            f"the filter's {what} takes a string, a number, a time or a boolean, not {given!r}"
        )
    return value


def _listed(values: Any, what: str) -> list[Any]:
    if not isinstance(values, (*LISTS, np.ndarray)):
        raise TypeError(f"the filter's {what} takes a list, not {values!r}")
    return list(values)


def _check_depth(depth: int) -> None:
    if depth > limits["filter_depth"]:
        raise ValueError(f"the filter is nested more than {limits['filter_depth']} deep")
