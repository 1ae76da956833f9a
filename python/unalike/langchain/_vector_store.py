"""LangChain's VectorStore."""

from __future__ import annotations

import asyncio
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

from langchain_core.documents import Document
from langchain_core.embeddings import Embeddings
from langchain_core.vectorstores import VectorStore

from unalike._documents.conditions import parse
from unalike._documents.store import DocumentStore, Stored, farthest_with, similarity, with_rule
from unalike._engine.index import Index
from unalike._values.graphs import Graph
from unalike._values.rules import MMR, Diversity
from unalike._values.types import FilePath, Metric, Vectors, Where
from unalike.langchain._records import as_ids, as_list, as_records, as_texts

_Store = TypeVar("_Store", bound="UnalikeVectorStore")
_Filter: TypeAlias = Where | Callable[[Document], bool]
_FRAMEWORK = "LangChain"
# Options of `from_texts` that are for adding, and not for the new store.
_ADDING_OPTIONS = ("embeddings", "batch_size")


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
        adding = {name: kwargs.pop(name) for name in _ADDING_OPTIONS if name in kwargs}
        store = cls(embedding, **kwargs)
        store.add_texts(texts, metadatas, ids=ids, **adding)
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
        adding = {name: kwargs.pop(name) for name in _ADDING_OPTIONS if name in kwargs}
        store = cls(embedding, **kwargs)
        await store.aadd_texts(texts, metadatas, ids=ids, **adding)
        return store

    @classmethod
    def from_embeddings(
        cls: type[_Store],
        text_embeddings: Iterable[tuple[str, Vectors]],
        embedding: Embeddings,
        metadatas: list[dict[str, Any]] | None = None,
        ids: list[str] | None = None,
        **kwargs: Any,
    ) -> _Store:
        """Start from pairs of a text and its embedding. The model embeds only queries."""
        store = cls(embedding, **kwargs)
        store.add_embeddings(text_embeddings, metadatas=metadatas, ids=ids)
        return store

    def save(self, path: FilePath) -> None:
        """Write the store to one file, atomically. The embedding model is not saved."""
        self._store.index.save(path)

    @classmethod
    def open(cls: type[_Store], path: FilePath, embedding: Embeddings) -> _Store:
        """Open a saved store. Changes to it stay in memory until it is saved."""
        store = cls(embedding)
        store._store = DocumentStore.of(_FRAMEWORK, Index.open(path), path)
        return store

    def __len__(self) -> int:
        return len(self._store.index)

    def __bool__(self) -> bool:
        """True even when empty, since callers write `store or default`."""
        return True

    def add_texts(
        self,
        texts: Iterable[str],
        metadatas: list[dict[str, Any]] | None = None,
        *,
        ids: list[str] | None = None,
        embeddings: Vectors | None = None,
        **kwargs: Any,
    ) -> list[str]:
        """Add texts, or replace those whose ids exist: all of them or, on any error, none.

        Given `embeddings`, one for each text, the model is not called.
        """
        ids, records = as_records(texts, metadatas, ids, kwargs)
        if embeddings is None:
            texts = [record["text"] for record in records]
            embeddings = self._embedding.embed_documents(texts) if texts else []
        self._store.upsert(ids, embeddings, records)
        return ids

    async def aadd_texts(
        self,
        texts: Iterable[str],
        metadatas: list[dict[str, Any]] | None = None,
        *,
        ids: list[str] | None = None,
        embeddings: Vectors | None = None,
        **kwargs: Any,
    ) -> list[str]:
        ids, records = as_records(texts, metadatas, ids, kwargs)
        if embeddings is None:
            texts = [record["text"] for record in records]
            embeddings = await self._embedding.aembed_documents(texts) if texts else []
        await asyncio.to_thread(self._store.upsert, ids, embeddings, records)
        return ids

    def add_documents(self, documents: list[Document], **kwargs: Any) -> list[str]:
        return self.add_texts(**as_texts(documents, kwargs))

    async def aadd_documents(self, documents: list[Document], **kwargs: Any) -> list[str]:
        return await self.aadd_texts(**as_texts(documents, kwargs))

    def add_embeddings(
        self,
        texts: Iterable[Any] = (),
        embeddings: Any = None,
        metadatas: Any = None,
        ids: list[str] | None = None,
        *,
        text_embeddings: Iterable[tuple[str, Vectors]] | None = None,
    ) -> list[str]:
        """Add texts that are embedded already, in either form that LangChain's stores take.

        These are `(texts, embeddings, metadatas, ids)`, as for PGVector, and
        `(text_embeddings, metadatas, ids)` with pairs of a text and its embedding, as for FAISS.
        """
        texts = as_list(texts if text_embeddings is None else text_embeddings, "texts")
        if texts and not isinstance(texts[0], str):
            if embeddings is not None:  # the later arguments came one place early
                metadatas, ids = embeddings, ids or metadatas
            texts, embeddings = [text for text, _ in texts], [vector for _, vector in texts]
        elif texts and embeddings is None:
            raise TypeError("add_embeddings needs embeddings=, or pairs of a text and an embedding")
        return self.add_texts(texts, metadatas, ids=ids, embeddings=embeddings)

    async def aadd_embeddings(self, *args: Any, **kwargs: Any) -> list[str]:
        return await asyncio.to_thread(self.add_embeddings, *args, **kwargs)

    def delete(  # type: ignore[override]  # an unknown option must not widen a deletion
        self, ids: list[str] | None = None, *, filter: _Filter | None = None
    ) -> bool:
        """Delete the documents that have one of `ids` and pass `filter`; all, given neither."""
        if ids is None and not callable(filter):
            self._store.remove_where(lambda: self._where(filter))
            return True

        def chosen() -> Iterable[str]:
            if ids is None:
                return self._passing(filter)
            wanted = set(as_ids(ids))
            return wanted if filter is None else wanted.intersection(self._passing(filter))

        self._store.remove(chosen)
        return True

    def get_by_ids(self, ids: Sequence[str], /) -> list[Document]:
        wanted = as_ids(ids)
        return [_document(one) for one in self._store.consistently(lambda: self._store.get(wanted))]

    def similarity_search_with_score_by_vector(
        self,
        embedding: Vectors,
        k: int = 4,
        *,
        filter: _Filter | None = None,
        diversity: Diversity | None = None,
        score_threshold: float | None = None,
        **options: Any,
    ) -> list[tuple[Document, float]]:
        """Return documents with their distances: lower is nearer.

        `score_threshold` is the least relevance score. The rules choose among those that have it.
        """
        if "where" in options:
            raise TypeError("in LangChain a filter is given as filter=, not where=")
        if score_threshold is not None and math.isnan(score_threshold):
            raise ValueError("score_threshold must not be NaN")
        if score_threshold is not None and score_threshold > 1:
            k = 0
        elif score_threshold is not None and score_threshold > 0:
            limit, given = (
                farthest_with(score_threshold, self._store.index.metric),
                options.get("max_distance"),
            )
            options["max_distance"] = limit if given is None else min(limit, given)

        def search() -> list[tuple[Stored, float]]:
            if not callable(filter):
                return self._store.search(embedding, k, diversity, self._where(filter), **options)
            barred = set(self._store.ids(None)).difference(self._passing(filter))
            if options.get("exclude") is not None:
                barred.update(as_ids(options["exclude"]))
            return self._store.search(
                embedding, k, diversity, None, **options | {"exclude": barred}
            )

        return [(_document(one), distance) for one, distance in self._store.consistently(search)]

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

    def similarity_search_with_relevance_scores(
        self, query: str, k: int = 4, **kwargs: Any
    ) -> list[tuple[Document, float]]:
        """Return documents with scores from 0 to 1: higher is nearer."""
        # LangChain's own method would apply score_threshold to a set that is chosen already.
        return self._similarity_search_with_relevance_scores(query, k, **kwargs)

    async def asimilarity_search_with_relevance_scores(
        self, query: str, k: int = 4, **kwargs: Any
    ) -> list[tuple[Document, float]]:
        return await self._asimilarity_search_with_relevance_scores(query, k, **kwargs)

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
        return None if given is None else self._store.columns.where(parse(given))

    def _passing(self, given: _Filter | None) -> list[str]:
        if callable(given):
            return [one.id for one in self._store.read(None) if given(_document(one))]
        return self._store.ids(self._where(given))


def _document(stored: Stored) -> Document:
    return Document(stored.record["text"], id=stored.id, metadata=stored.record["metadata"])
