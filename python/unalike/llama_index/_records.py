"""Nodes to and from records.

Metadata is kept apart from LlamaIndex's JSON, which turns tuples, times and NaN into other things
and fails on numpy's values. A node's relationships carry metadata too.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from llama_index.core.schema import BaseNode, RelatedNodeInfo
from llama_index.core.vector_stores.utils import metadata_dict_to_node, node_to_metadata_dict

from unalike._documents.store import Stored


def as_record(node: BaseNode) -> dict[str, Any]:
    relationships = {
        kind: [_bare(one) for one in related] if isinstance(related, list) else _bare(related)
        for kind, related in node.relationships.items()
    }
    bare = node.model_copy(
        update={"metadata": {}, "embedding": None, "relationships": relationships}
    )
    fields = node_to_metadata_dict(bare)
    return {
        "node": {name: fields[name] for name in ("_node_content", "_node_type")},
        "metadata": {"ref_doc_id": node.ref_doc_id, **node.metadata},
        "own_ref_doc_id": "ref_doc_id" in node.metadata,
        "related": [one.metadata for one in _related(node)],
    }


def as_node(stored: Stored) -> BaseNode:
    node = metadata_dict_to_node(stored.record["node"])
    node.metadata = stored.record["metadata"]
    if not stored.record["own_ref_doc_id"]:
        del node.metadata["ref_doc_id"]
    # Older stores left this metadata in the node's JSON.
    for one, metadata in zip(_related(node), stored.record.get("related", ()), strict=False):
        one.metadata = metadata
    node.embedding = stored.vector.tolist()
    return node


def _bare(related: RelatedNodeInfo) -> RelatedNodeInfo:
    return related.model_copy(update={"metadata": {}})


def _related(node: BaseNode) -> Iterator[RelatedNodeInfo]:
    for related in node.relationships.values():
        yield from related if isinstance(related, list) else [related]
