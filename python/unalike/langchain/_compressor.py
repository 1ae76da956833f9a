"""Diversity for the documents of any retriever."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from typing import Any

from langchain_core.callbacks import Callbacks
from langchain_core.documents import BaseDocumentCompressor, Document
from langchain_core.embeddings import Embeddings
from pydantic import ConfigDict, InstanceOf, NonNegativeInt

from unalike._documents.store import select
from unalike._values.rules import Rule
from unalike._values.types import Metric, Vectors


class UnalikeCompressor(BaseDocumentCompressor):
    """Keeps up to `k` documents that are near the query and obey `diversity`.

    It embeds the documents that it is given, and returns them unchanged. Have the retriever fetch
    several times `k`. To keep a reranker's judgement in place of nearness, give the `score_key`
    under which it puts its scores in the metadata, or `use_order` if it only sorts.
    """

    model_config = ConfigDict(extra="forbid")

    embeddings: InstanceOf[Embeddings]
    diversity: Rule | list[Rule]
    k: NonNegativeInt = 4
    metric: Metric = "cosine"
    budget: float | None = None
    keep_nearest: bool = False
    score_key: str | None = None
    use_order: bool = False

    def compress_documents(
        self, documents: Sequence[Document], query: str, callbacks: Callbacks | None = None
    ) -> Sequence[Document]:
        scores = self._scores(documents)
        if not documents:
            return []
        vectors = self.embeddings.embed_documents([one.page_content for one in documents])
        vector = None if scores else self.embeddings.embed_query(query)
        return self._select(documents, scores, vectors, vector)

    async def acompress_documents(
        self, documents: Sequence[Document], query: str, callbacks: Callbacks | None = None
    ) -> Sequence[Document]:
        scores = self._scores(documents)
        if not documents:
            return []
        embedded: Sequence[Any] = await asyncio.gather(
            self.embeddings.aembed_documents([one.page_content for one in documents]),
            *([] if scores else [self.embeddings.aembed_query(query)]),
        )
        return await asyncio.to_thread(self._select, documents, scores, *embedded)

    def _scores(self, documents: Sequence[Document]) -> list[float] | None:
        if self.score_key is None:
            return [-rank for rank in range(len(documents))] if self.use_order else None
        if self.use_order:
            raise ValueError("give score_key or use_order, not both")
        for row, one in enumerate(documents):
            if one.metadata.get(self.score_key) is None:
                raise ValueError(
                    f"document {row} has no score under {self.score_key!r}; its metadata has "
                    f"{list(one.metadata)}. If the step before only sorts, give use_order=True"
                )
        return [one.metadata[self.score_key] for one in documents]

    def _select(
        self,
        documents: Sequence[Document],
        scores: list[float] | None,
        vectors: Vectors,
        query: Vectors | None = None,
    ) -> list[Document]:
        chosen = select(
            query,
            vectors,
            [one.metadata for one in documents],
            self.k,
            self.diversity,
            scores=scores,
            metric=self.metric,
            budget=self.budget,
            keep_nearest=self.keep_nearest,
        )
        return [documents[row] for row in chosen.ids]
