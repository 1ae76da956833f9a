"""LlamaIndex's vector store."""

from __future__ import annotations

import asyncio
import math
import os
from collections.abc import Sequence
from typing import Any

from llama_index.core.schema import BaseNode
from llama_index.core.vector_stores.simple import DEFAULT_VECTOR_STORE, NAMESPACE_SEP
from llama_index.core.vector_stores.types import (
    DEFAULT_PERSIST_DIR,
    DEFAULT_PERSIST_FNAME,
    BasePydanticVectorStore,
    MetadataFilters,
    VectorStoreQuery,
    VectorStoreQueryMode,
    VectorStoreQueryResult,
)
from pydantic import PrivateAttr

from unalike._documents.store import DocumentStore, similarity, with_rule
from unalike._engine.index import Index
from unalike._values.graphs import Graph
from unalike._values.rules import MMR, Diversity
from unalike._values.types import FilePath, Metric, Where
from unalike.llama_index._files import read_index, write_index
from unalike.llama_index._filters import NODE_ID, SOURCE_ID, as_where
from unalike.llama_index._listed import (
    is_index_list,
    is_listed,
    listed_columns,
    read_ever_listed,
    save_ever_listed,
)
from unalike.llama_index._records import as_node, as_record

_FRAMEWORK = "LlamaIndex"
_DEFAULT_PATH = os.path.join(DEFAULT_PERSIST_DIR, DEFAULT_PERSIST_FNAME)


class UnalikeVectorStore(BasePydanticVectorStore):
    """A vector store in this process, safe from any thread. It holds the nodes too.

    A retriever's `vector_store_kwargs` take `diversity` and the other options of `Index.search`.
    Filters and rules name metadata keys, nested ones as "a.b", or "ref_doc_id".
    """

    stores_text: bool = True
    _store: DocumentStore = PrivateAttr()
    _ever_listed: set[str] = PrivateAttr(default_factory=set)

    def __init__(self, *, metric: Metric = "cosine", graph: Graph | None = None) -> None:
        super().__init__(stores_text=True)
        self._store = DocumentStore(_FRAMEWORK, metric, graph)

    @classmethod
    def class_name(cls) -> str:
        return "UnalikeVectorStore"

    @property
    def client(self) -> Index:
        """The index underneath, to read. Its attributes are the store's own affair."""
        return self._store.index

    def __len__(self) -> int:
        return len(self._store.index)

    def __bool__(self) -> bool:
        """True even when empty, or `StorageContext` would put its own store in this one's place."""
        return True

    def get(self, text_id: str) -> list[float]:
        """Return a node's embedding. An unknown id raises KeyError."""
        embedding: list[float] = self._store.index.get([text_id]).vectors[0].tolist()
        return embedding

    def add(self, nodes: Sequence[BaseNode], **kwargs: Any) -> list[str]:
        """Add nodes, or replace those whose ids exist: all of them or, on any error, none."""
        ids = [node.node_id for node in nodes]
        columns: dict[str, Sequence[Any]] = {
            NODE_ID: ids,
            SOURCE_ID: [node.ref_doc_id for node in nodes],
            **listed_columns(nodes),
        }
        vectors = [node.get_embedding() for node in nodes]
        self._store.upsert(ids, vectors, [as_record(node) for node in nodes], columns)
        self._ever_listed.update(node.node_id for node in nodes if is_listed(node))
        return ids

    async def async_add(self, nodes: Sequence[BaseNode], **kwargs: Any) -> list[str]:
        return await asyncio.to_thread(self.add, nodes, **kwargs)

    def delete(self, ref_doc_id: str, **delete_kwargs: Any) -> None:
        self._store.remove_where(lambda: {SOURCE_ID: ref_doc_id})

    def delete_nodes(
        self,
        node_ids: list[str] | None = None,
        filters: MetadataFilters | None = None,
        **delete_kwargs: Any,
    ) -> None:
        """Delete the nodes that have one of `node_ids` and pass `filters`; all, given neither."""
        if node_ids is None and filters is not None:
            self._store.remove_where(lambda: as_where(filters, self._store))
        else:
            self._store.remove(lambda: self._matching(node_ids, filters))

    async def adelete_nodes(
        self,
        node_ids: list[str] | None = None,
        filters: MetadataFilters | None = None,
        **delete_kwargs: Any,
    ) -> None:
        await asyncio.to_thread(self.delete_nodes, node_ids, filters)

    def clear(self) -> None:
        self.delete_nodes()

    def get_nodes(
        self, node_ids: list[str] | None = None, filters: MetadataFilters | None = None
    ) -> list[BaseNode]:
        store = self._store
        found = store.consistently(lambda: store.get(self._matching(node_ids, filters)))
        return [as_node(stored) for stored in found]

    def query(
        self,
        query: VectorStoreQuery,
        *,
        diversity: Diversity | None = None,
        mmr_threshold: float | None = None,
        mmr_prefetch_k: int | None = None,
        mmr_prefetch_factor: float | None = None,
        **options: Any,
    ) -> VectorStoreQueryResult:
        """Scores are cosines, dot products, or 1 / (1 + distance) under l2."""
        vector, store = query.query_embedding, self._store
        k = len(self) if query.similarity_top_k is None else query.similarity_top_k
        if query.mode not in (VectorStoreQueryMode.DEFAULT, VectorStoreQueryMode.MMR):
            mode = VectorStoreQueryMode(query.mode).value
            raise ValueError(f"the query mode must be 'default' or 'mmr', not {mode!r}")
        if vector is None:
            raise ValueError("the query has no embedding")
        if "where" in options:
            raise TypeError("in LlamaIndex a filter is given as filters=, not where=")
        if query.mode == VectorStoreQueryMode.MMR:
            relevance = query.mmr_threshold if mmr_threshold is None else mmr_threshold
            diversity = with_rule(
                diversity, _mmr(k, relevance, mmr_prefetch_k, mmr_prefetch_factor)
            )
        found = store.consistently(
            lambda: store.search(vector, k, diversity, self._where(query), **options)
        )
        return VectorStoreQueryResult(
            nodes=[as_node(stored) for stored, _ in found],
            similarities=[similarity(distance, store.index.metric) for _, distance in found],
            ids=[stored.id for stored, _ in found],
        )

    async def aquery(self, query: VectorStoreQuery, **kwargs: Any) -> VectorStoreQueryResult:
        return await asyncio.to_thread(self.query, query, **kwargs)

    def persist(self, persist_path: FilePath = _DEFAULT_PATH, fs: Any = None) -> None:
        """Write one index file, whatever its name. `fs` is an fsspec file system."""
        with self._store.changing():
            save_ever_listed(self._store.index, self._ever_listed)
        write_index(self._store.index, persist_path, fs)

    @classmethod
    def from_persist_path(cls, persist_path: FilePath, fs: Any = None) -> UnalikeVectorStore:
        """Open what `persist` wrote. Changes stay in memory until it is persisted again."""
        store = cls()
        store._store = DocumentStore.of(_FRAMEWORK, read_index(persist_path, fs), persist_path)
        store._ever_listed = read_ever_listed(store._store.index)
        return store

    @classmethod
    def from_persist_dir(
        cls,
        persist_dir: FilePath = DEFAULT_PERSIST_DIR,
        fs: Any = None,
        namespace: str = DEFAULT_VECTOR_STORE,
    ) -> UnalikeVectorStore:
        """Open a store in a folder that `StorageContext.persist` wrote."""
        if isinstance(fs, str):  # the order of LlamaIndex's own store
            fs, namespace = None if isinstance(namespace, str) else namespace, fs
        name = f"{namespace}{NAMESPACE_SEP}{DEFAULT_PERSIST_FNAME}"
        return cls.from_persist_path(os.path.join(persist_dir, name), fs)

    def _matching(self, node_ids: list[str] | None, filters: MetadataFilters | None) -> list[str]:
        if filters is None and node_ids is not None:
            return node_ids
        passed = self._store.ids(None if filters is None else as_where(filters, self._store))
        if node_ids is None:
            return passed
        return list(filter(set(passed).__contains__, node_ids))

    def _where(self, query: VectorStoreQuery) -> Where:
        parts = [] if query.filters is None else [as_where(query.filters, self._store)]
        if query.doc_ids:
            parts.append({SOURCE_ID: {"$in": query.doc_ids}})
        ids = query.node_ids
        # A retriever always gives the query's text.
        if ids is not None and not (
            query.query_str is not None and is_index_list(ids, self._store.index, self._ever_listed)
        ):
            parts.append({NODE_ID: {"$in": ids}})
        return {"$and": parts}


def _mmr(k: int, relevance: float | None, prefetch: int | None, factor: float | None) -> MMR:
    if factor is not None:
        if prefetch is not None:
            raise ValueError("give mmr_prefetch_k or mmr_prefetch_factor, not both")
        prefetch = math.floor(k * factor)
    candidates = None if prefetch is None else max(k, int(prefetch), 1)
    return MMR(MMR().relevance if relevance is None else relevance, candidates)
