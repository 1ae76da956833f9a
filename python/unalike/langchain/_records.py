"""The arguments of LangChain's methods for adding, checked and turned into records."""

from __future__ import annotations

import uuid
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from langchain_core.documents import Document

# LangChain passes options that are meant for other stores, so only these slips are refused.
_SLIPS = {"metadata": "metadatas", "id": "ids", "vectors": "embeddings"}


def as_records(
    texts: Iterable[str],
    metadatas: Sequence[dict[str, Any]] | None,
    ids: Sequence[str | None] | None,
    options: Mapping[str, Any],
) -> tuple[list[str], list[dict[str, Any]]]:
    """Return ids and records. A text whose id is missing or empty gets a new one."""
    for slip in options.keys() & _SLIPS:
        raise TypeError(f"give {_SLIPS[slip]}=, with one for each text, not {slip}=")
    texts = as_list(texts, "texts")
    metadatas = as_list(metadatas or (), "metadatas") or [{}] * len(texts)
    ids = as_list(() if ids is None else ids, "ids") or [None] * len(texts)
    for name, values in (("metadatas", metadatas), ("ids", ids)):
        if len(values) != len(texts):
            raise ValueError(f"got {len(values)} {name} for {len(texts)} texts")
    # A Document checks the types now, so that nothing is stored that cannot be read back.
    documents = [Document(t, metadata=m or {}) for t, m in zip(texts, metadatas, strict=True)]
    return (
        as_ids(uuid.uuid4() if one in (None, "") else one for one in ids),
        [{"text": one.page_content, "metadata": one.metadata} for one in documents],
    )


def as_texts(documents: Iterable[Document], options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of `add_texts`. Documents keep their ids unless others are given."""
    documents = list(documents)
    ids = as_list(() if options.get("ids") is None else options["ids"], "ids")
    return {
        **options,
        "texts": [one.page_content for one in documents],
        "metadatas": [one.metadata for one in documents],
        "ids": ids or [one.id for one in documents],
    }


def as_list(values: Iterable[Any], name: str) -> list[Any]:
    if isinstance(values, str | dict):
        raise TypeError(f"{name} must be a list; put a single one in a list")
    return list(values)


def as_ids(ids: Iterable[object]) -> list[str]:
    return [ids] if isinstance(ids, str) else [str(one) for one in ids]
