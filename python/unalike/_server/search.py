"""Answering a search."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from unalike import Result
from unalike._engine.base_index import BaseIndex
from unalike._engine.search import SCALAR_OPTIONS
from unalike._server import caps, schema
from unalike._server.attributes import as_filter, chosen_columns
from unalike._server.replies import Refusal, blaming
from unalike._server.served import Served
from unalike._values.results import as_json
from unalike._values.types import Vectors


def search(served: Served, request: schema.Search, *, may_wait: bool = True) -> dict[str, Any]:
    query, own = served.query(request)
    options = _options(served, request)
    options["exclude"] += own
    options["stop"] = request.stop and _native(request.stop, "stop")
    found = served.read(
        lambda: _answer(served, request, checked_search(served.index, query, request.k, options)),
        may_wait=may_wait,
    )
    if warnings := served.query_warnings(request):
        found["warnings"] = warnings
    return found


def rerank(served: Served, request: schema.Rerank) -> dict[str, Any]:
    ids, options = served.own_ids(request.ids, "ids"), _options(served, request)
    select = functools.partial(served.index.rerank, ids, request.scores)
    field = "ids" if len(set(ids)) < len(ids) else "scores"
    try:
        return served.read(
            lambda: _answer(served, request, _checked(select, field, request.k, options))
        )
    except KeyError as error:
        raise Refusal(error.args[0], "ids", 404) from None


def checked_search(index: BaseIndex, query: Vectors, k: int, options: dict[str, Any]) -> Result:
    return _checked(functools.partial(index.search, query), "vector", k, options)


def _options(served: Served, request: schema.Search | schema.Rerank) -> dict[str, Any]:
    given = vars(request)
    return {
        "diversity": [_native(rule, f"diversity.{n}") for n, rule in enumerate(request.diversity)],
        "where": as_filter(request.where),
        "shown": served.own_ids(request.shown, "shown"),
        "exclude": served.own_ids(request.exclude, "exclude"),
        **{option.name: given[option.name] for option in SCALAR_OPTIONS if option.name in given},
    }


def _answer(
    served: Served, request: schema.Search | schema.Rerank, result: Result
) -> tuple[dict[str, Any], list[schema.Id]]:
    """Return the reply, and the ids whose attributes it holds."""
    found = as_json(result)
    ids, found["attributes"] = found["ids"], {}
    if request.string_ids:
        found["ids"] = list(map(str, ids))
        if result.stands_for:
            found["stands_for"] = [list(map(str, others)) for others in result.stands_for]
    if request.attributes == []:
        return found, []
    found["attributes"] = chosen_columns(served.index.get(ids), request.attributes)
    return found, ids


def _checked(select: Callable[..., Result], first: str, k: int, options: dict[str, Any]) -> Result:
    """Select, or refuse the field that the engine objects to. `select` holds the field `first`."""
    if options.get("timeout") is None:
        options = {**options, "timeout": caps.TIMEOUT}
    try:
        return select(k, **options)
    except (ValueError, TypeError):
        # Selections of no items cost nothing, and each brings in one more field.
        with blaming(first):
            select(0)
        rules = options.get("diversity", [])
        for number in range(len(rules)):
            with blaming(f"diversity.{number}"):
                select(0, diversity=rules[: number + 1])
        for field, value in options.items():
            with blaming(field):
                select(0, **{field: value})
        with blaming("diversity"):  # It is wrong only for this k, or for the items met.
            raise


def _native(option: schema.Option, field: str) -> Any:
    with blaming(field):
        return option.native()
