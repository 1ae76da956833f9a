"""Diversity for the documents of any retriever."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence

from langchain_core.callbacks import Callbacks
from langchain_core.documents import BaseDocumentCompressor, Document
from langchain_core.embeddings import Embeddings
from pydantic import ConfigDict, InstanceOf, NonNegativeInt

from unalike._documents import select
from unalike._values.rules import Rule
from unalike._values.types import Metric, Vectors


class UnalikeCompressor(BaseDocumentCompressor):
    """Keeps up to `k` documents that are near the query and obey `diversity`.

    It embeds the documents that it is given, and returns them unchanged. Have the retriever fetch
    several times `k`.
    """

    model_config = ConfigDict(extra="forbid")

    embeddings: InstanceOf[Embeddings]
    diversity: Rule | list[Rule]
    k: NonNegativeInt = 4
    metric: Metric = "cosine"
    budget: float | None = None

    def compress_documents(
        self, documents: Sequence[Document], query: str, callbacks: Callbacks | None = None
    ) -> Sequence[Document]:
        if not documents:
            return []
        vectors = self.embeddings.embed_documents([one.page_content for one in documents])
        return self._select(documents, self.embeddings.embed_query(query), vectors)

    async def acompress_documents(
        self, documents: Sequence[Document], query: str, callbacks: Callbacks | None = None
    ) -> Sequence[Document]:
        if not documents:
            return []
        embedded = await asyncio.gather(
            self.embeddings.aembed_query(query),
            self.embeddings.aembed_documents([one.page_content for one in documents]),
        )
        return await asyncio.to_thread(self._select, documents, *embedded)

    def _select(
        self, documents: Sequence[Document], query: Vectors, vectors: Vectors
    ) -> list[Document]:
        metadatas = [one.metadata for one in documents]
        chosen = select(
            query,
            vectors,
            metadatas,
            self.k,
            self.diversity,
            metric=self.metric,
            budget=self.budget,
        )
        return [documents[row] for row in chosen.ids]
