"""A filter as an SQL condition. Every value is a bound parameter."""

from __future__ import annotations

import datetime
import json
import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from unalike._documents.conditions import RANGES, Condition, parse, simplified, translate
from unalike._values.types import Where
from unalike.sources._postgres_table import Column, Table, quoted

_SIGNS = dict(zip(RANGES, ("<", "<=", ">", ">="), strict=True))
_YEAR_OR_MONTH = re.compile(r"\d{4}(-\d\d)?")


class Sql:
    """Text with the values of its parameters."""

    def __init__(self, values: Iterable[Any] = ()) -> None:
        self.text = ""
        self.values = list(values)

    def bind(self, value: Any) -> str:
        self.values.append(value)
        return f"${len(self.values)}"


def as_sql(where: Where, table: Table) -> Sql | bool:
    """Return True if all rows pass, and False if none can."""
    sql = Sql()

    def condition(test: Condition) -> str:
        column, path = table.locate(test.key)
        text = (
            _in_json(test, column, path, sql) if column.is_json else _in_column(test, column, sql)
        )
        return f"({text}) IS NOT TRUE" if test.negated else text

    def group(needs_all: bool, parts: list[str]) -> str:
        return (" AND " if needs_all else " OR ").join(f"({part})" for part in parts)

    # First without the parts that decide nothing: PostgreSQL refuses a parameter that is not used.
    needed = simplified(parse(where))
    if isinstance(needed, bool):
        return needed
    sql.text = str(translate(needed, condition, group))
    return sql


def _in_column(test: Condition, column: Column, sql: Sql) -> str:
    name = quoted(column.name)
    if not column.is_array:
        return _on_value(test, column, name, sql)
    if test.operator == "$contains":
        test = Condition(test.key, "$in", [test.operand])
    on_element = _on_value(test, column, "element", sql)
    return f"EXISTS (SELECT FROM unnest({name}) AS elements(element) WHERE {on_element})"


def _on_value(test: Condition, column: Column, value: str, sql: Sql) -> str:
    # PostgreSQL sorts NaN above every number. Here it is a missing value.
    has_nan = column.type in ("float4", "float8", "numeric")
    present = f"{value} <> 'NaN'" if has_nan else f"{value} IS NOT NULL"
    if test.operator == "$exists":
        return present
    # 4.1 must be rounded as the column's values were, or it equals none of them.
    cast = "::real" if column.type == "float4" else ""
    if column.category == "E":  # an enum refuses a label that it lacks, and has its own order
        value += "::text"
    if test.operator == "$in":
        types = defaultdict(list)
        for one in test.operand:
            one = _operand(one, test, column)
            types[type(one), getattr(one, "tzinfo", None) is None].append(one)
        lists = [sql.bind(values) + (cast and f"{cast}[]") for values in types.values()]
        return " OR ".join(f"{value} = ANY({values})" for values in lists)
    operand, sign = _operand(test.operand, test, column), _SIGNS.get(test.operator)
    is_text = column.category in "SE"
    if sign is None:
        if not is_text:
            raise TypeError(f"$contains needs text or an array, but {test.key!r} is {column.type}")
        return f"strpos({value}, {sql.bind(operand)}) > 0"
    if column.category == "D" and isinstance(operand, str) and _YEAR_OR_MONTH.fullmatch(operand):
        # As in text, a prefix lies just before the times that begin with it.
        operand, sign = f"{operand}-01-01"[:10], "<" if "<" in sign else ">="
    order = ' COLLATE "C"' if is_text else ""
    return f"{value}{order} {sign} {sql.bind(operand)}{cast} AND {present}"


def _operand(value: Any, test: Condition, column: Column) -> Any:
    """PostgreSQL reads a string as the column's type, so other kinds of column take strings."""
    if isinstance(value, bool):
        fits = column.category == "B"
    elif isinstance(value, int | float | Decimal):
        fits = column.category == "N"
    elif isinstance(value, datetime.date | datetime.time):
        fits = column.category == "D"
    else:
        fits, value = column.category not in "NB", str(value)
    if not fits:
        raise TypeError(f"the filter compares {test.key!r}, of type {column.type}, with {value!r}")
    return value


def _in_json(test: Condition, column: Column, path: list[str], sql: Sql) -> str:
    """A path in lax mode looks into arrays, and compares only values of one kind."""
    place = "$" + "".join(f".{json.dumps(part, ensure_ascii=False)}" for part in path)
    for one in test.operand if test.operator == "$in" else [test.operand]:
        if not isinstance(one, str | int | float | None):
            raise TypeError(f"JSON cannot hold {one!r}; compare {test.key!r} with a string")
    if test.operator == "$exists":
        paths = [f'{place} ? (@.type() != "null")']
    elif test.operator == "$contains":
        paths = [f"{place} ? (@ == $value)"]
        if isinstance(test.operand, str):
            part = json.dumps(test.operand, ensure_ascii=False)
            paths.append(f'strict {place} ? (@ like_regex {part} flag "q")')
    elif test.operator == "$in":
        paths = [f"{place} ? (@ == $value[*])"]
    else:
        paths = [f"{place} ? (@ {_SIGNS[test.operator]} $value)"]
    values = sql.bind(json.dumps({"value": test.operand}, allow_nan=False))
    document = f"{quoted(column.name)}::jsonb"
    return " OR ".join(
        f"jsonb_path_exists({document}, {sql.bind(one)}::jsonpath, {values}::jsonb, true)"
        for one in paths
    )
