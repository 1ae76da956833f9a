"""Matching what was typed to an index's attributes and ids."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import Any

from unalike._engine.base_index import BaseIndex
from unalike._readers.ids import plain_integer
from unalike._readers.items import listing, match_name
from unalike._values.options import named_attributes


def attribute_name(wanted: str, attributes: Iterable[str]) -> str:
    attributes = list(attributes)
    name = match_name(wanted, attributes)
    if name is None:
        raise ValueError(f"there is no attribute {wanted!r}; there are: {listing(attributes)}")
    return name


def with_attribute_names(option: Any, attributes: Iterable[str]) -> Any:
    """Respell the attributes that a rule or a graph names."""
    wanted = named_attributes(option)
    named = {field: attribute_name(name, attributes) for field, name in wanted.items()}
    return dataclasses.replace(option, **named)


def item_id(text: str, index: BaseIndex) -> int | str:
    return _as_id(text, index.info().string_ids)


def _as_id(text: str, string_ids: bool) -> int | str:
    if string_ids:
        return text
    value = plain_integer(text)
    if value is None:
        raise ValueError(f"this index has integer ids, and {text!r} is not one")
    return value


def item_ids(given: Iterable[str], index: BaseIndex) -> list[int | str]:
    """Split lists at commas, unless the comma is part of an id."""
    parts = (
        part
        for text in given
        for part in ([text] if text in index else map(str.strip, text.split(",")))
    )
    string_ids = index.info().string_ids
    return [_as_id(part, string_ids) for part in parts if part]
