"""Diversity for the nodes of any retriever."""

from __future__ import annotations

from llama_index.core import Settings
from llama_index.core.base.embeddings.base import BaseEmbedding
from llama_index.core.indices.utils import embed_nodes
from llama_index.core.postprocessor.types import BaseNodePostprocessor
from llama_index.core.schema import NodeWithScore, QueryBundle
from pydantic import ConfigDict, Field, NonNegativeInt

from unalike._documents.store import select
from unalike._values.rules import Rule
from unalike._values.types import Metric


class UnalikePostprocessor(BaseNodePostprocessor):
    """Keeps up to `top_n` nodes that are near the query and obey `diversity`, with their scores.

    Nodes and queries that carry no embedding get one from `embed_model`, by default that of
    `Settings`. Have the retriever fetch several times `top_n`. With `use_scores`, the nodes' own
    scores, from a reranker or a fusion, take the place of nearness to the query.
    """

    model_config = ConfigDict(extra="forbid")

    diversity: Rule | list[Rule]
    top_n: NonNegativeInt = 4
    embed_model: BaseEmbedding | None = Field(default=None, exclude=True)
    metric: Metric = "cosine"
    budget: float | None = None
    keep_nearest: bool = False
    use_scores: bool = False

    @classmethod
    def class_name(cls) -> str:
        return "UnalikePostprocessor"

    def _postprocess_nodes(
        self, nodes: list[NodeWithScore], query_bundle: QueryBundle | None = None
    ) -> list[NodeWithScore]:
        if query_bundle is None and not self.use_scores:
            raise ValueError("UnalikePostprocessor needs the query: pass query_str or query_bundle")
        if not nodes:
            return []
        query, scores = None, None
        if self.use_scores:
            scores = [one.score for one in nodes]
            if None in scores:
                unscored = nodes[scores.index(None)].node_id
                raise ValueError(f"use_scores is set, but the node {unscored!r} has no score")
        elif query_bundle is not None and (query := query_bundle.embedding) is None:
            query = self._model().get_agg_embedding_from_queries(query_bundle.embedding_strs)
        bare = [one.node for one in nodes if one.embedding is None]
        embedded = embed_nodes(bare, self._model()) if bare else {}
        vectors = [one.embedding or embedded[one.node_id] for one in nodes]
        metadatas = [{"ref_doc_id": one.node.ref_doc_id, **one.metadata} for one in nodes]
        chosen = select(
            query,
            vectors,
            metadatas,
            self.top_n,
            self.diversity,
            scores=scores,
            metric=self.metric,
            budget=self.budget,
            keep_nearest=self.keep_nearest,
        )
        return [nodes[row] for row in chosen.ids]

    def _model(self) -> BaseEmbedding:
        return self.embed_model or Settings.embed_model
