"""Answering a search."""

from __future__ import annotations

from typing import Any

from unalike import Index, Result
from unalike._engine.search import SCALAR_OPTIONS
from unalike._server import caps, schema
from unalike._server.replies import Refusal, blaming
from unalike._server.served import Served, listed
from unalike._values.results import as_json, json_value
from unalike._values.types import Vectors


def search(served: Served, request: schema.Search) -> dict[str, Any]:
    query, own = served.query(request)
    _check_size(request.where)
    options = {
        "diversity": [_native(rule, f"diversity.{n}") for n, rule in enumerate(request.diversity)],
        "where": request.where,
        "shown": served.own_ids(request.shown, "shown"),
        "exclude": served.own_ids(request.exclude, "exclude") + own,
        "stop": request.stop and _native(request.stop, "stop"),
        **{option.name: getattr(request, option.name) for option in SCALAR_OPTIONS},
    }

    def answer() -> tuple[dict[str, Any], list[schema.Id]]:
        result = checked_search(served.index, query, request.k, options)
        found = as_json(result)
        found.update(ids=listed(result.ids, request.string_ids), attributes={})
        if request.string_ids and result.stands_for:
            found["stands_for"] = [list(map(str, ids)) for ids in result.stands_for]
        if request.attributes == []:
            return found, []
        columns = served.index.get(result.ids).attributes
        for name in request.attributes or columns:
            if name not in columns and len(result):
                raise Refusal(f"there is no attribute {name!r}", "attributes")
            found["attributes"][name] = json_value(columns.get(name, []))
        return found, result.ids.tolist()

    return served.read(answer)


def checked_search(index: Index, query: Vectors, k: int, options: dict[str, Any]) -> Result:
    """Search, or refuse the field that the engine objects to."""
    try:
        return index.search(query, k, **options)
    except (ValueError, TypeError):
        # Searches for no items cost nothing, and each brings in one more field.
        with blaming("vector"):
            index.search(query, 0)
        rules = options.get("diversity", [])
        for number in range(len(rules)):
            with blaming(f"diversity.{number}"):
                index.search(query, 0, diversity=rules[: number + 1])
        for field, value in options.items():
            with blaming(field):
                index.search(query, 0, **{field: value})
        with blaming("diversity"):  # It is wrong only for this k, or for the items met.
            raise


def _native(option: schema.Option, field: str) -> Any:
    with blaming(field):
        return option.native()


def _check_size(where: object) -> None:
    """Each condition may be tested on every item."""
    conditions = values = 0
    waiting = [where]
    while waiting:
        part = waiting.pop()
        if isinstance(part, dict):
            # {"price": {"$lt": 5}} is one condition, and so is {}.
            conditions += sum(not isinstance(value, dict) for value in part.values()) or not part
            waiting += part.values()
        elif isinstance(part, list):
            values += len(part)
            waiting += part
        if conditions > caps.WHERE_CONDITIONS or values > caps.WHERE_VALUES:
            raise Refusal(
                f"where may have at most {caps.WHERE_CONDITIONS} conditions and "
                f"{caps.WHERE_VALUES:,} listed values",
                "where",
            )
