"""Telling a retriever's own list of nodes from one that the user gave.

Beside a store that holds text, a VectorStoreIndex lists only the image and index nodes that were
added through it, and never drops one. `as_retriever` passes that list as `node_ids`, though it is
meant to restrict nothing. It differs from a user's list in holding whole batches of such nodes.
"""

from __future__ import annotations

import uuid
from collections.abc import Iterable, Sequence
from typing import Any

from llama_index.core.schema import BaseNode, ImageNode, IndexNode

from unalike._engine.index import Index

_LISTED = "listed"
_BATCH = "batch"  # of a listed node; older stores lack it, and so count as one batch
_EVER_LISTED = "ever_listed"  # in a saved store, on any one node


def listed_columns(nodes: Sequence[BaseNode]) -> dict[str, Sequence[Any]]:
    listed = [is_listed(node) for node in nodes]
    batch = uuid.uuid4().hex
    return {_LISTED: listed, _BATCH: [batch if one else None for one in listed]}


def is_listed(node: BaseNode) -> bool:
    return isinstance(node, ImageNode | IndexNode)


def is_index_list(node_ids: Iterable[str], index: Index, ever_listed: set[str]) -> bool:
    ids = set(node_ids)
    if ids.isdisjoint(ever_listed) or any(one in index for one in ids - ever_listed):
        return not ids
    listed = index.ids({_LISTED: True})
    if ids.issuperset(listed):  # the usual case, which need not read the nodes
        return True
    batches = index.get(listed).attributes.get(_BATCH) or [None] * len(listed)
    named = {batch for one, batch in zip(listed, batches, strict=True) if one in ids}
    return all(one in ids for one, batch in zip(listed, batches, strict=True) if batch in named)


def save_ever_listed(index: Index, ever_listed: set[str]) -> None:
    """An index's list outlives the removal of its nodes, so their ids must be saved too."""
    if ever_listed and len(index):
        index.update(index.ids()[:1], {_EVER_LISTED: [sorted(ever_listed)]})


def read_ever_listed(index: Index) -> set[str]:
    if len(index) == 0:
        return set()
    saved = index.get(index.ids({_EVER_LISTED: {"$exists": True}})).attributes.get(_EVER_LISTED, ())
    return set(index.ids({_LISTED: True})).union(*saved)
