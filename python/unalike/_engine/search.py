"""The options of a search, and the methods that take them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Protocol

from unalike._engine.texts import Described, HasModel, are_texts
from unalike._values.arrays import as_matrix
from unalike._values.graphs import StopRule
from unalike._values.results import Result, Results
from unalike._values.rules import Diversity
from unalike._values.types import FloatArray, Ids, Scores, Vectors, Where


def _scalar(default: object, meaning: str, **flag: str) -> Any:
    """Declare a number or a switch. Its flag and its HTTP field follow from its type."""
    return field(default=default, metadata={"help": meaning, **flag})


@dataclass(slots=True)
class SearchRequest:
    """All that a search takes but its query, as given. The engine reads and checks it by name."""

    k: int = 10
    diversity: Diversity | None = None
    where: Where | None = None
    shown: Ids | None = None
    exclude: Ids | None = None
    stop: StopRule | None = None
    exact: bool = _scalar(False, "take items in true order, so optimal is a proof")
    budget: float | None = _scalar(None, "the most work on improving the set", metavar="WORK")
    max_candidates: int | float | None = _scalar(None, "the most items to weigh", metavar="N")
    keep_nearest: bool = _scalar(False, "the best set that holds the nearest item")
    max_distance: float | None = _scalar(None, "no item farther than this", metavar="D")
    stands_for: int | None = _scalar(
        None, "for each item, list up to N that it kept out by a hard rule", metavar="N"
    )
    timeout: float | None = _scalar(None, "give the best set so far by then", metavar="SECONDS")


SCALAR_OPTIONS: list[Any] = [option for option in fields(SearchRequest) if option.metadata]


class SearchBackend(Described, Protocol):
    def search(self, query: Vectors, request: SearchRequest) -> Result: ...
    def search_batch(
        self, queries: FloatArray, request: SearchRequest, threads: int | None
    ) -> Results: ...
    def rerank(self, ids: Ids, scores: Scores, request: SearchRequest) -> Result: ...


class Searchable(HasModel):
    """The searches of every kind of index."""

    _backend: SearchBackend

    def search(
        self,
        query: Vectors | str,
        k: int = 10,
        *,
        diversity: Diversity | None = None,
        where: Where | None = None,
        shown: Ids | None = None,
        exclude: Ids | None = None,
        stop: StopRule | None = None,
        exact: bool = False,
        budget: float | None = None,
        max_candidates: int | float | None = None,
        keep_nearest: bool = False,
        max_distance: float | None = None,
        stands_for: int | None = None,
        timeout: float | None = None,
    ) -> Result:
        """Find up to `k` items near `query`: a vector, or text for the index's `model`.

        Args:
            diversity: A rule, or a list of rules that all apply.
            where: A filter on attributes, such as `{"price": {"$lt": 50}}`.
            shown: Ids not to return, which count as chosen for every rule: the earlier pages.
            exclude: Ids not to return, which count for nothing.
            stop: When the walk of the graph ends. It trades time for recall.
            exact: Take candidates in true order, so that "optimal" is a proof.
            budget: The work spent on improving the greedy set, in pair distances and branches.
                `math.inf` runs to the proof.
            max_candidates: The most candidates to weigh.
            keep_nearest: Give the best set among those that hold the nearest item.
            max_distance: Return no item farther than this, even if the answer is then short.
            stands_for: List, in `Result.stands_for`, up to so many ids for each item: those that
                it kept out by a hard rule.
            timeout: Seconds. The best valid set so far then comes back, so answers need not repeat.
        """
        request = SearchRequest(
            k, diversity, where, shown, exclude, stop, exact, budget, max_candidates,
            keep_nearest, max_distance, stands_for, timeout,
        )  # fmt: skip
        if isinstance(query, str):
            query = self._embed_queries([query])[0]
        return self._backend.search(query, request)

    def search_batch(
        self,
        queries: Vectors | Sequence[str],
        k: int = 10,
        *,
        diversity: Diversity | None = None,
        where: Where | None = None,
        shown: Ids | None = None,
        exclude: Ids | None = None,
        stop: StopRule | None = None,
        exact: bool = False,
        budget: float | None = None,
        max_candidates: int | float | None = None,
        keep_nearest: bool = False,
        max_distance: float | None = None,
        stands_for: int | None = None,
        timeout: float | None = None,
        threads: int | None = None,
    ) -> Results:
        """`search` for each row of `queries`, on the index's threads unless `threads` is given."""
        request = SearchRequest(
            k, diversity, where, shown, exclude, stop, exact, budget, max_candidates,
            keep_nearest, max_distance, stands_for, timeout,
        )  # fmt: skip
        if are_texts(queries):
            queries = self._embed_queries(queries)
        matrix = as_matrix(queries, "queries", self._backend.dim)
        return self._backend.search_batch(matrix, request, threads)

    def rerank(
        self,
        ids: Ids,
        scores: Scores,
        k: int = 10,
        *,
        diversity: Diversity | None = None,
        where: Where | None = None,
        shown: Ids | None = None,
        exclude: Ids | None = None,
        budget: float | None = None,
        max_candidates: int | float | None = None,
        keep_nearest: bool = False,
        stands_for: int | None = None,
        timeout: float | None = None,
    ) -> Result:
        """Select up to `k` of these items by an outside ranker's scores, higher for better.

        Under hard rules the answer has as many items as possible, and then the greatest sum of
        scores. An id that is not there raises KeyError. The other arguments are those of `search`.
        """
        request = SearchRequest(
            k, diversity, where, shown, exclude, None, False, budget, max_candidates,
            keep_nearest, None, stands_for, timeout,
        )  # fmt: skip
        return self._backend.rerank(ids, scores, request)
