"""The values that flags take. Each function suits argparse's `type`."""

from __future__ import annotations

import dataclasses
import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import Any

from unalike._core import limits
from unalike._readers.items import match_name
from unalike._values.options import kinds as option_kinds


def count(text: str) -> int:
    if not text.isdecimal():
        raise ArgumentTypeError(f"expected a whole number, 0 or more, not {text!r}")
    return int(text)


def positive_count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise ArgumentTypeError(f"expected a whole number, 1 or more, not {text!r}")
    return int(text)


def thread_count(text: str) -> int:
    if positive_count(text) > limits["threads"]:
        raise ArgumentTypeError(f"expected at most {limits['threads']} threads, not {text}")
    return int(text)


def count_or_inf(text: str) -> float:
    return math.inf if text == "inf" else positive_count(text)


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise ArgumentTypeError(f"expected a number such as 0.8, not {text!r}")
    return value


def words(argument: str) -> str:
    """Take bytes that the locale could not decode as UTF-8."""
    return argument.encode(errors="surrogateescape").decode(errors="replace")


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def assignment(text: str) -> tuple[str, str]:
    name, _, value = text.rpartition("=")
    if not name or not value:
        raise ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


def kinds(union: Any) -> dict[str, Any]:
    """Name each class of a union as the command line spells it: provably-diverse, mmr."""
    return option_kinds(union, "-")


def one_of(union: Any) -> Callable[[str], Any]:
    """Parse KIND or KIND:OPTIONS into one of the union's dataclasses."""

    def parse(text: str) -> Any:
        wanted, _, given = text.partition(":")
        name = match_name(wanted, kinds(union))
        if name is None:
            raise ArgumentTypeError(f"{wanted!r} is not one of {', '.join(kinds(union))}")
        return options_of(kinds(union)[name])(given)

    return parse


def options_of(kind: Any) -> Callable[[str], Any]:
    """Parse NAME=VALUE,... into a dataclass. Names may be left out where Python allows that."""
    fields = {field.name: field for field in dataclasses.fields(kind)}
    positional = dict(enumerate(name for name, field in fields.items() if not field.kw_only))

    def parse(text: str) -> Any:
        options = {}
        for place, part in enumerate(names(text) if text else []):
            wanted, named, value = part.rpartition("=")
            name = match_name(wanted, fields) if named else positional.get(place)
            if name is None and not named and place < len(fields):
                raise ArgumentTypeError(f"write {part!r} as NAME=VALUE, with {', '.join(fields)}")
            if name is None:
                raise ArgumentTypeError(
                    f"{kind.__name__} has no option {wanted or part!r}; "
                    f"it has {', '.join(fields) or 'none'}"
                )
            options[name] = _field_value(fields[name], value.strip())
        try:
            return kind(**options)
        except (TypeError, ValueError) as error:
            raise ArgumentTypeError(str(error)) from None

    return parse


def _field_value(field: dataclasses.Field[Any], text: str) -> Any:
    annotation = str(field.type)
    if "str" in annotation or "Literal" in annotation:
        return text
    if "bool" in annotation and text.lower() in ("true", "false"):
        return text.lower() == "true"
    return int(text) if text.isdecimal() else number(text)


def spelled(option: Any) -> str:
    """The inverse of `one_of`."""
    name = next(iter(kinds(type(option) | None)))
    given = [(field.name, getattr(option, field.name)) for field in dataclasses.fields(option)]
    options = ",".join(f"{field}={value}" for field, value in given if value is not None)
    return f"{name}:{options}" if options else name
