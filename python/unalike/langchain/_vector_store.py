"""LangChain's VectorStore."""

from __future__ import annotations

import asyncio
import uuid
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from langchain_core.documents import Document
from langchain_core.embeddings import Embeddings
from langchain_core.vectorstores import VectorStore

from unalike._documents import DocumentStore, Stored, similarity, with_rule
from unalike._values.graphs import Graph
from unalike._values.rules import MMR, Diversity
from unalike._values.types import FilePath, Metric, Vectors, Where

_Store = TypeVar("_Store", bound="UnalikeVectorStore")
_FRAMEWORK = "LangChain"


class UnalikeVectorStore(VectorStore):
    """A vector store in this process, safe from any thread.

    Every search method, and so a retriever's `search_kwargs`, takes `filter`, `diversity` and the
    other options of `Index.search`. Filters and rules name metadata keys, nested ones as "a.b".
    """

    def __init__(
        self, embedding: Embeddings, *, metric: Metric = "cosine", graph: Graph | None = None
    ) -> None:
        self._embedding = embedding
        self._store = DocumentStore(_FRAMEWORK, metric, graph)

    @property
    def embeddings(self) -> Embeddings:
        return self._embedding

    @classmethod
    def from_texts(
        cls: type[_Store],
        texts: list[str],
        embedding: Embeddings,
        metadatas: list[dict[str, Any]] | None = None,
        *,
        ids: list[str] | None = None,
        **kwargs: Any,
    ) -> _Store:
        store = cls(embedding, **kwargs)
        store.add_texts(texts, metadatas, ids=ids)
        return store

    @classmethod
    async def afrom_texts(
        cls: type[_Store],
        texts: list[str],
        embedding: Embeddings,
        metadatas: list[dict[str, Any]] | None = None,
        *,
        ids: list[str] | None = None,
        **kwargs: Any,
    ) -> _Store:
        store = cls(embedding, **kwargs)
        await store.aadd_texts(texts, metadatas, ids=ids)
        return store

    def save(self, path: FilePath) -> None:
        """Write the store to one file, atomically. The embedding model is not saved."""
        self._store.index.save(path)

    @classmethod
    def open(cls: type[_Store], path: FilePath, embedding: Embeddings) -> _Store:
        """Open a saved store. Changes to it stay in memory until it is saved."""
        store = cls(embedding)
        store._store = DocumentStore.open(_FRAMEWORK, path)
        return store

    def add_texts(
        self,
        texts: Iterable[str],
        metadatas: list[dict[str, Any]] | None = None,
        *,
        ids: list[str] | None = None,
        **kwargs: Any,
    ) -> list[str]:
        """Add texts, or replace those whose ids exist: all of them or, on any error, none."""
        ids, records = _records(texts, metadatas, ids, kwargs)
        if records:
            vectors = self._embedding.embed_documents([record["text"] for record in records])
            self._store.upsert(ids, vectors, records)
        return ids

    async def aadd_texts(
        self,
        texts: Iterable[str],
        metadatas: list[dict[str, Any]] | None = None,
        *,
        ids: list[str] | None = None,
        **kwargs: Any,
    ) -> list[str]:
        ids, records = _records(texts, metadatas, ids, kwargs)
        if records:
            vectors = await self._embedding.aembed_documents([record["text"] for record in records])
            await asyncio.to_thread(self._store.upsert, ids, vectors, records)
        return ids

    def delete(  # type: ignore[override]  # an unknown option must not widen a deletion
        self, ids: list[str] | None = None, *, filter: Where | None = None
    ) -> bool:
        """Delete the documents that have one of `ids` and pass `filter`; all, given neither."""
        store = self._store

        def chosen() -> Iterable[str]:
            if ids is None:
                return store.ids(self._where(filter))
            wanted = set(_as_ids(ids))
            return wanted if filter is None else wanted.intersection(store.ids(self._where(filter)))

        store.remove(chosen)
        return True

    def get_by_ids(self, ids: Sequence[str], /) -> list[Document]:
        wanted = _as_ids(ids)
        return [_document(one) for one in self._store.consistently(lambda: self._store.get(wanted))]

    def similarity_search_with_score_by_vector(
        self,
        embedding: Vectors,
        k: int = 4,
        *,
        filter: Where | None = None,
        diversity: Diversity | None = None,
        **options: Any,
    ) -> list[tuple[Document, float]]:
        """Return documents with their distances: lower is nearer."""
        if "where" in options:
            raise TypeError("in LangChain a filter is given as filter=, not where=")
        found = self._store.consistently(
            lambda: self._store.search(embedding, k, diversity, self._where(filter), **options)
        )
        return [(_document(stored), distance) for stored, distance in found]

    def similarity_search_with_score(
        self, query: str, k: int = 4, **kwargs: Any
    ) -> list[tuple[Document, float]]:
        """Return documents with their distances: lower is nearer."""
        vector = self._embedding.embed_query(query)
        return self.similarity_search_with_score_by_vector(vector, k, **kwargs)

    async def asimilarity_search_with_score(
        self, query: str, k: int = 4, **kwargs: Any
    ) -> list[tuple[Document, float]]:
        vector = await self._embedding.aembed_query(query)
        search = self.similarity_search_with_score_by_vector
        return await asyncio.to_thread(search, vector, k, **kwargs)

    def similarity_search_by_vector(
        self, embedding: list[float], k: int = 4, **kwargs: Any
    ) -> list[Document]:
        found = self.similarity_search_with_score_by_vector(embedding, k, **kwargs)
        return [document for document, _ in found]

    def similarity_search(self, query: str, k: int = 4, **kwargs: Any) -> list[Document]:
        return self.similarity_search_by_vector(self._embedding.embed_query(query), k, **kwargs)

    async def asimilarity_search(self, query: str, k: int = 4, **kwargs: Any) -> list[Document]:
        vector = await self._embedding.aembed_query(query)
        return await self.asimilarity_search_by_vector(vector, k, **kwargs)

    def max_marginal_relevance_search_by_vector(
        self,
        embedding: list[float],
        k: int = 4,
        fetch_k: int = 20,
        lambda_mult: float = 0.5,
        **kwargs: Any,
    ) -> list[Document]:
        """Hard rules given as `diversity` hold as well."""
        mmr = MMR(relevance=lambda_mult, candidates=max(k, fetch_k))
        rules = with_rule(kwargs.pop("diversity", None), mmr)
        return self.similarity_search_by_vector(embedding, k, diversity=rules, **kwargs)

    def max_marginal_relevance_search(
        self, query: str, k: int = 4, fetch_k: int = 20, lambda_mult: float = 0.5, **kwargs: Any
    ) -> list[Document]:
        vector = self._embedding.embed_query(query)
        search = self.max_marginal_relevance_search_by_vector
        return search(vector, k, fetch_k, lambda_mult, **kwargs)

    async def amax_marginal_relevance_search(
        self, query: str, k: int = 4, fetch_k: int = 20, lambda_mult: float = 0.5, **kwargs: Any
    ) -> list[Document]:
        vector = await self._embedding.aembed_query(query)
        search = self.amax_marginal_relevance_search_by_vector
        return await search(vector, k, fetch_k, lambda_mult, **kwargs)

    def _select_relevance_score_fn(self) -> Callable[[float], float]:
        metric = self._store.index.metric
        return lambda distance: min(1.0, max(0.0, similarity(distance, metric)))

    def _where(self, given: Where | None) -> Where | None:
        return None if given is None else self._store.columns.where(given)


def _records(
    texts: Iterable[str],
    metadatas: Sequence[dict[str, Any]] | None,
    ids: Sequence[str | None] | None,
    options: dict[str, Any],
) -> tuple[list[str], list[dict[str, Any]]]:
    # LangChain passes options that are meant for other stores, so only these slips are refused.
    for name in options.keys() & {"metadata", "id"}:
        raise TypeError(f"give {name}s=, with one for each text, not {name}=")
    for name, given in (("texts", texts), ("metadatas", metadatas or None), ("ids", ids)):
        if isinstance(given, str | dict):
            raise TypeError(f"{name} must be a list; put a single one in a list")
    texts = list(texts)
    metadatas = metadatas or [{}] * len(texts)
    ids = [None] * len(texts) if ids is None else ids
    for name, values in (("metadatas", metadatas), ("ids", ids)):
        if len(values) != len(texts):
            raise ValueError(f"got {len(values)} {name} for {len(texts)} texts")
    # A Document checks the types now, so that nothing is stored that cannot be read back.
    documents = [Document(t, metadata=m or {}) for t, m in zip(texts, metadatas, strict=True)]
    return (
        _as_ids([uuid.uuid4() if one is None else one for one in ids]),
        [{"text": one.page_content, "metadata": one.metadata} for one in documents],
    )


def _as_ids(ids: Iterable[object]) -> list[str]:
    return [ids] if isinstance(ids, str) else [str(one) for one in ids]


def _document(stored: Stored) -> Document:
    return Document(stored.record["text"], id=stored.id, metadata=stored.record["metadata"])
