"""Reading, listing, counting, writing and deleting items."""

from __future__ import annotations

from typing import Any

import numpy as np

from unalike import Flat, Index
from unalike._server import caps, schema
from unalike._server.attributes import as_columns, as_filter, chosen_columns
from unalike._server.replies import Refusal, blaming
from unalike._server.served import Served, listed
from unalike._values.types import Vectors


def get(served: Served, request: schema.Get) -> dict[str, Any]:
    try:
        items = served.index.get(served.own_ids(request.ids, "ids"))
    except KeyError as error:
        raise Refusal(error.args[0], "ids", 404) from None
    return {
        "ids": listed(items.ids, request.string_ids),
        "vectors": items.vectors.tolist(),
        "attributes": items.attributes,
    }


def page(served: Served, request: schema.Listing) -> dict[str, Any]:
    """Pages go by id, so that no write makes one skip or repeat an item."""
    where = as_filter(request.where)
    after = served.own_ids([] if request.after is None else [request.after], "after")

    def read() -> tuple[dict[str, Any], list[schema.Id]]:
        with blaming("where"):
            ids = served.index.ids(where)
        total = len(ids)
        if after and total:
            ids = ids[ids > np.array(after, ids.dtype)]
        more = len(ids) > request.limit
        ids = np.sort(np.partition(ids, request.limit)[: request.limit] if more else ids)
        items, shown = served.index.get(ids), listed(ids, request.string_ids)
        found = {"ids": shown, "attributes": chosen_columns(items, request.attributes)}
        vectors = {"vectors": items.vectors.tolist()} if request.vectors else {}
        return {
            **found,
            **vectors,
            "next": shown[-1] if more else None,
            "total": total,
        }, ids.tolist()

    return served.read(read)


def count(served: Served, request: schema.Count) -> dict[str, Any]:
    where = as_filter(request.where)
    with blaming("where"):
        return {"count": served.index.count(where)}


def update(served: Served, request: schema.Update) -> dict[str, Any]:
    _require_writable(served)
    ids, columns = served.own_ids(request.ids, "ids"), as_columns(request.attributes)
    try:
        with blaming("ids" if len(set(ids)) < len(ids) else "attributes"):
            served.write(ids, lambda: served.index.update(ids, columns))
    except KeyError as error:
        raise Refusal(error.args[0], "ids", 404) from None
    return {"updated": len(ids)}


def upsert(served: Served, request: schema.Upsert) -> dict[str, Any]:
    _require_writable(served)
    warnings: list[str] = []
    vectors, attributes = _vectors(served, request, warnings), as_columns(request.attributes)
    if request.texts is not None:
        if served.text_attribute in attributes:
            message = f"texts are stored as the attribute {served.text_attribute!r}; give only one"
            raise Refusal(message, "texts")
        attributes[served.text_attribute] = request.texts
    index = served.index
    ids = None if request.ids is None else served.own_ids(request.ids, "ids")
    try:
        written = served.write(ids or (), lambda: index.upsert(vectors, ids, attributes))
    except (ValueError, TypeError) as error:
        if isinstance(error, OSError):  # The collection was closed.
            raise
        # An empty index is given one more field each time, to find the one at fault.
        with blaming("vectors"):
            Index(index.dim, index.metric, graph=Flat()).add(vectors)
        with blaming("ids"):
            Index(index.dim, index.metric, graph=Flat()).add(vectors, ids)
        with blaming("attributes" if "attribute" in str(error) else "ids"):
            raise
    return {"ids": listed(written, request.string_ids)} | (
        {"warnings": warnings} if warnings else {}
    )


def delete(served: Served, request: schema.Delete) -> dict[str, Any]:
    """Unknown ids are no error, so that a client may send the request again."""
    _require_writable(served)
    index, where = served.index, as_filter(request.where)
    if (request.ids is None) == (where is None):
        raise Refusal("give either ids or where", "ids")
    with served.write_turn:
        if request.ids is None:
            with blaming("where"):
                present = index.ids(where).tolist()
                served.write(present, lambda: index.remove(where=where))
        else:
            ids = dict.fromkeys(served.own_ids(request.ids, "ids"))
            if present := [one for one in ids if one in index]:
                served.write(present, lambda: index.remove(present))
    return {"deleted": len(present)}


def _vectors(served: Served, request: schema.Upsert, warnings: list[str]) -> Vectors:
    if request.vectors is not None:
        if request.texts is not None and len(request.texts) != len(request.vectors):
            message = f"there are {len(request.texts)} texts for {len(request.vectors)} vectors"
            raise Refusal(message, "texts")
        return request.vectors
    if request.texts is None:
        raise Refusal("give vectors, texts or both", "vectors")
    if len(request.texts) > caps.TEXTS:
        raise Refusal(f"at most {caps.TEXTS} texts are embedded in one request", "texts")
    return served.model("texts").embed(request.texts, warn=warnings.append)


def _require_writable(served: Served) -> None:
    if not served.writable:
        raise Refusal(
            "an index file is served read-only, as a crash would lose writes to it; make a "
            "collection with unalike.Collection.from_index(index, folder), and serve the folder",
            status=409,
        )
