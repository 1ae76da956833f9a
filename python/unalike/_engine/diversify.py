"""Every diversity rule on candidates that come from another database."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from unalike import _core
from unalike._engine.search import SearchRequest
from unalike._values.arrays import as_columns, as_matrix
from unalike._values.results import Items, Result
from unalike._values.rules import Diversity
from unalike._values.types import Attributes, Ids, Metric, Scores, Vectors, Where

Fetched: TypeAlias = tuple[Ids, Vectors] | tuple[Ids, Vectors, Attributes | None] | Items


def diversify(
    query: Vectors | None,
    vectors: Vectors,
    k: int = 10,
    *,
    metric: Metric = "cosine",
    diversity: Diversity | None = None,
    scores: Scores | None = None,
    ids: Ids | None = None,
    attributes: Attributes | None = None,
    where: Where | None = None,
    shown: Ids | None = None,
    exclude: Ids | None = None,
    budget: float | None = None,
    max_candidates: int | float | None = None,
    keep_nearest: bool = False,
    max_distance: float | None = None,
    stands_for: int | None = None,
    timeout: float | None = None,
) -> Result:
    """Select up to `k` of a list of candidates, which may be in any order.

    With `scores`, one for each row and higher for better, they are ranked by those and not by their
    distances, and `query` may be None. Without `ids`, rows are numbered from 0.
    The other arguments are those of `Index.search`.
    """
    request = SearchRequest(
        k, diversity, where, shown, exclude, None, False, budget, max_candidates,
        keep_nearest, max_distance, stands_for, timeout,
    )  # fmt: skip
    matrix, columns = as_matrix(vectors), as_columns(attributes)
    return Result(_core.diversify(query, matrix, ids, columns, metric, request, scores))


def diversify_from(
    query: Vectors,
    fetch: Callable[[int], Fetched],
    k: int = 10,
    *,
    metric: Metric = "cosine",
    diversity: Diversity | None = None,
    where: Where | None = None,
    shown: Ids | Items | None = None,
    exclude: Ids | None = None,
    exact: bool = False,
    budget: float | None = None,
    max_candidates: int | float | None = None,
    keep_nearest: bool = False,
    max_distance: float | None = None,
    stands_for: int | None = None,
    timeout: float | None = None,
    first_fetch: int | None = None,
) -> Result:
    """Select up to `k` items from another database, asking for more until the answer is settled.

    The arguments not listed here are those of `Index.search`.

    Args:
        fetch: `fetch(n)` returns the source's top n from the start, as `(ids, vectors)`,
            `(ids, vectors, attributes)` or `Items`. Fewer than n means that it has no more.
            Repeats, ids of -1 and a changing order are tolerated. A reply with a -1 may come from
            a source that only stopped looking, so a short answer is then called "heuristic".
        shown: The earlier pages. Given as ids, the source is read until it has returned them all;
            given as `Items`, it need not be.
        exact: Vouches that the source's order is the true one.
        first_fetch: The first n to ask for. By default it follows from `k` and the rules.
    """
    if not callable(fetch):
        raise TypeError(f"fetch must be a function of n, not {type(fetch).__name__}")
    shown_ids, shown_items = (None, shown) if isinstance(shown, Items) else (shown, None)
    request = SearchRequest(
        k, diversity, where, shown_ids, exclude, None, exact, budget, max_candidates,
        keep_nearest, max_distance, stands_for, timeout,
    )  # fmt: skip
    return select_from(query, fetch, metric, request, first_fetch, shown_items)


def select_from(
    query: Vectors,
    fetch: Callable[[int], Fetched],
    metric: Metric,
    request: SearchRequest,
    first_fetch: int | None,
    shown: Items | None,
) -> Result:
    """`diversify_from` for callers that hold a request."""
    shown_parts = None if shown is None else _parts(shown)
    answer = _core.diversify_from(
        query, lambda n: _parts(fetch(n)), metric, request, first_fetch, shown_parts
    )
    return Result(answer)


def _parts(items: Fetched) -> _core.Parts:
    if isinstance(items, Items):
        items = (items.ids, items.vectors, items.attributes)
    if not isinstance(items, tuple | list) or len(items) not in (2, 3):
        raise TypeError("fetch must return (ids, vectors) or (ids, vectors, attributes)")
    return items[0], as_matrix(items[1]), as_columns(items[2] if len(items) == 3 else None)
