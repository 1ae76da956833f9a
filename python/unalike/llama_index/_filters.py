"""LlamaIndex's metadata filters as the engine's."""

from __future__ import annotations

from llama_index.core.vector_stores.types import (
    FilterCondition,
    FilterOperator,
    MetadataFilter,
    MetadataFilters,
)
from llama_index.core.vector_stores.utils import build_metadata_filter_fn

from unalike._documents import DocumentStore
from unalike._values.types import Where

NODE_ID = "node_id"  # the column that lets a filter list nodes

_OPERATORS = {
    FilterOperator.EQ: "$eq",
    FilterOperator.NE: "$ne",
    FilterOperator.LT: "$lt",
    FilterOperator.LTE: "$lte",
    FilterOperator.GT: "$gt",
    FilterOperator.GTE: "$gte",
    FilterOperator.IN: "$in",
    FilterOperator.NIN: "$nin",
    FilterOperator.ANY: "$in",
    FilterOperator.CONTAINS: "$eq",
}
_READ_AT_ONCE = 4096


def as_where(filters: MetadataFilters | MetadataFilter, store: DocumentStore) -> Where:
    if isinstance(filters, MetadataFilter):
        return _condition(filters, store)
    parts = [as_where(part, store) for part in filters.filters]
    if not parts or filters.condition in (None, FilterCondition.AND):
        return {"$and": parts}
    if filters.condition == FilterCondition.OR:
        return {"$or": parts}
    return {NODE_ID: {"$nin": store.ids({"$or": parts})}}


def _condition(one: MetadataFilter, store: DocumentStore) -> Where:
    if one.operator in _OPERATORS:
        return store.columns.condition(one.key, _OPERATORS[one.operator], one.value)
    if one.operator == FilterOperator.ALL:
        values = one.value if isinstance(one.value, list) else [one.value]
        return {"$and": [store.columns.condition(one.key, "$eq", value) for value in values]}
    # The engine has no such test, so LlamaIndex's own judges each node that could pass.
    has_text = store.columns.condition(one.key, "$gte", "")
    ids = store.ids(None if one.operator == FilterOperator.IS_EMPTY else has_text)
    passed: list[str] = []
    for start in range(0, len(ids), _READ_AT_ONCE):
        nodes = store.get(ids[start : start + _READ_AT_ONCE])
        values_by_id = {node.id: _look_up(node.record["metadata"], one.key) for node in nodes}
        passed += [node_id for node_id, value in values_by_id.items() if _passes(one, value)]
    return {NODE_ID: {"$in": passed}}


def _look_up(value: object, key: str) -> object:
    if not isinstance(value, dict):
        return None
    if key in value or "." not in key:
        return value.get(key)
    outer, inner = key.split(".", 1)
    return _look_up(value.get(outer), inner)


def _passes(one: MetadataFilter, value: object) -> bool:
    if one.operator != FilterOperator.IS_EMPTY and not isinstance(value, str):
        return isinstance(value, list | tuple) and any(_passes(one, part) for part in value)
    return build_metadata_filter_fn(lambda _: {one.key: value}, MetadataFilters(filters=[one]))("")
