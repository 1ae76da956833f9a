"""The contenders, each with its defaults unless its name says otherwise."""

from collections.abc import Callable
from functools import partial
from typing import Any

import unalike as ua
from bench.arrays import Vectors

PLAIN = "plain search"
# pyversity selects from a list that it is given. It gets as many as Auto chooses among.
PYVERSITY_CANDIDATES = 100
# The default fetch_k of LangChain's vector stores.
LANGCHAIN_CANDIDATES = 20

# From a query and k to rows of the corpus, in order.
Method = Callable[[Vectors, int], list[int]]


def contenders(documents: Vectors) -> dict[str, Method]:
    """All start from the exact nearest items, so that only their choices differ."""
    from langchain_core.vectorstores.utils import maximal_marginal_relevance
    from pyversity import diversify

    index = ua.Index.build(documents, "cosine", graph=ua.Flat())

    def ours(rule: Any, query: Vectors, k: int) -> list[int]:
        return [int(row) for row in index.search(query, k, diversity=rule).ids]

    def pyversity(strategy: str, query: Vectors, k: int) -> list[int]:
        nearest = index.search(query, PYVERSITY_CANDIDATES)
        places = diversify(documents[nearest.ids], 1 - nearest.distances, k, strategy).indices
        return [int(nearest.ids[place]) for place in places]

    def langchain(query: Vectors, k: int) -> list[int]:
        rows = index.search(query, LANGCHAIN_CANDIDATES).ids
        vectors: Any = documents[rows]
        return [int(rows[place]) for place in maximal_marginal_relevance(query, vectors, k=k)]

    rules = {
        PLAIN: None,
        "unalike Auto": ua.Auto(),
        "unalike Cover": ua.Cover(),
        "unalike Cover, 100 candidates": ua.Cover(candidates=100),
        "unalike DPP": ua.DPP(),
        "unalike DPP, 100 candidates": ua.DPP(candidates=100),
        "unalike MMR": ua.MMR(),
        "unalike Apart, tuned": ua.tune_threshold(index).rule,
        "unalike Apart, drop=1/3": ua.tune_threshold(index, drop=1 / 3).rule,
    }
    return {
        **{name: partial(ours, rule) for name, rule in rules.items()},
        "pyversity DPP": partial(pyversity, "dpp"),
        "pyversity Cover": partial(pyversity, "cover"),
        "pyversity MMR": partial(pyversity, "mmr"),
        "LangChain MMR": langchain,
    }
