"""LlamaIndex's metadata filters as the engine's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llama_index.core.vector_stores.types import (
    FilterCondition,
    FilterOperator,
    MetadataFilter,
    MetadataFilters,
)
from llama_index.core.vector_stores.utils import build_metadata_filter_fn

from unalike._documents.conditions import condition
from unalike._documents.store import DocumentStore, Stored
from unalike._values.types import Where

NODE_ID = "node_id"  # the column that lets a filter list nodes
SOURCE_ID = "source_id"  # the column of the documents that nodes came from

# LlamaIndex gives every node these keys. They name its document, or hold "None".
_SOURCE_KEYS = ("doc_id", "document_id", "ref_doc_id")
_NO_SOURCE = "None"
_TYPE_KEY = "_node_type"

_COMPARISONS = {
    FilterOperator.EQ: "$eq",
    FilterOperator.IN: "$in",
    FilterOperator.LT: "$lt",
    FilterOperator.LTE: "$lte",
    FilterOperator.GT: "$gt",
    FilterOperator.GTE: "$gte",
    FilterOperator.CONTAINS: "$contains",
}
_OPPOSITES = {FilterOperator.NE: FilterOperator.EQ, FilterOperator.NIN: FilterOperator.IN}
_TEXT_MATCHES = (FilterOperator.TEXT_MATCH, FilterOperator.TEXT_MATCH_INSENSITIVE)


def as_where(filters: MetadataFilters | MetadataFilter, store: DocumentStore) -> Where:
    if isinstance(filters, MetadataFilter):
        return _condition(filters, store)
    parts = [as_where(part, store) for part in filters.filters]
    if not parts or filters.condition in (None, FilterCondition.AND):
        return {"$and": parts}
    return {"$or" if filters.condition == FilterCondition.OR else "$not": parts}


def _condition(one: MetadataFilter, store: DocumentStore) -> Where:
    if one.operator in _OPPOSITES:
        opposite = one.model_copy(update={"operator": _OPPOSITES[one.operator]})
        return {"$not": _condition(opposite, store)}
    if one.key == _TYPE_KEY:
        return _judged(one, store, None, lambda node: node.record["node"][_TYPE_KEY])
    if one.key not in _SOURCE_KEYS:
        return _in_metadata(one, store)
    if one.operator == FilterOperator.IS_EMPTY:
        return {"$or": []}
    # A node's own key of that name counts as well.
    return {"$or": [_on_source(one, store), _in_metadata(one, store)]}


def _in_metadata(one: MetadataFilter, store: DocumentStore) -> Where:
    def where(operator: str, operand: Any) -> Where:
        return store.columns.where(condition(one.key, operator, operand))

    value, exists = one.value, where("$exists", True)
    values = value if isinstance(value, list) else [value]
    if one.operator == FilterOperator.IS_EMPTY:
        return {"$or": [{"$not": exists}, where("$eq", "")]}
    if one.operator == FilterOperator.EQ and value is None:
        return {"$or": []}
    if one.operator in (FilterOperator.ANY, FilterOperator.ALL) and values:
        each = [where("$contains", part) for part in values]
        return {"$or" if one.operator == FilterOperator.ANY else "$and": each}
    if one.operator not in _COMPARISONS or (one.operator == FilterOperator.EQ and value is values):
        among = exists if one.operator in _TEXT_MATCHES else None
        return _judged(one, store, among, lambda node: _look_up(node.record["metadata"], one.key))
    tests = [where(_COMPARISONS[one.operator], value)]
    if any(isinstance(part, int | float) for part in values):
        # A filter cannot hold a boolean, so LlamaIndex's users write 1 and 0.
        listed = one.operator == FilterOperator.CONTAINS
        flags = [flag for flag in (False, True) if _passes(one, [flag] if listed else flag)]
        tests.append(where("$in", flags))
    return {"$or": tests}


def _on_source(one: MetadataFilter, store: DocumentStore) -> Where:
    values = one.value if one.operator == FilterOperator.IN else [one.value]
    if one.operator not in (FilterOperator.EQ, FilterOperator.IN) or not isinstance(values, list):
        return _judged(one, store, None, lambda node: _source_of(node, store) or _NO_SOURCE)
    named: Where = {SOURCE_ID: {"$in": [v for v in values if isinstance(v, str)]}}
    return {"$or": [named, {SOURCE_ID: {"$exists": False}}]} if _NO_SOURCE in values else named


def _source_of(node: Stored, store: DocumentStore) -> object:
    if node.record["own_ref_doc_id"]:
        return store.index.get([node.id]).attributes[SOURCE_ID][0]
    return node.record["metadata"]["ref_doc_id"]


def _judged(
    one: MetadataFilter, store: DocumentStore, among: Where | None, read: Callable[[Stored], object]
) -> Where:
    """The engine has no such test, so LlamaIndex's own judges each node that could pass."""
    return {NODE_ID: {"$in": [node.id for node in store.read(among) if _passes(one, read(node))]}}


def _look_up(value: object, key: str) -> object:
    if not isinstance(value, dict):
        return None
    if key in value or "." not in key:
        return value.get(key)
    outer, inner = key.split(".", 1)
    return _look_up(value.get(outer), inner)


def _passes(one: MetadataFilter, value: object) -> bool:
    if one.operator in _TEXT_MATCHES and not isinstance(value, str):
        return isinstance(value, list | tuple) and any(_passes(one, part) for part in value)
    value = list(value) if isinstance(value, tuple) else value  # as it would be after JSON
    return build_metadata_filter_fn(lambda _: {one.key: value}, MetadataFilters(filters=[one]))("")
