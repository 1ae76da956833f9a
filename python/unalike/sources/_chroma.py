"""Chroma."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from unalike._documents.conditions import RANGES, Condition, parse, translate
from unalike._extras import require
from unalike._values.types import Where
from unalike.sources._source import Pushed, Request, Rows, Source, SourceId, pushed

# Chroma's SQLite fails on reading the metadata of more than 32,766 rows at once.
_PAGE = 5_000
# Looking into lists takes a clause for each value, and SQLite limits those too.
_MOST_SOUGHT_IN_LISTS = 50


class ChromaSource(Source):
    """A Chroma collection. Filters and rules name its metadata keys."""

    _id_kind = str

    def __init__(self, collection: Any) -> None:
        if not isinstance(collection, require("chromadb", "chroma").Collection):
            raise TypeError(
                "ChromaSource takes a collection, as client.get_collection(name) gives, "
                f"not {type(collection).__name__}"
            )
        self._collection = collection
        settings = collection.configuration_json
        self._metric = (settings.get("hnsw") or settings["spann"])["space"]

    def _push_down(self, where: Where) -> Pushed:
        # Always checked again: Chroma lacks some tests, and cuts 2.5 to 2 beside an integer.
        return pushed(translate(parse(where), _at_least, _group), too_wide=True)

    def _nearest(self, request: Request) -> Rows:
        if request.exhaustive:
            ids = self._collection.get(where=request.filter, include=[])["ids"]
            rows = self._look_up(ids, request.keys)
            return Rows(rows.ids, rows.vectors, rows.records, complete=True)
        # Chroma's beam is never narrower than the number of results, so it widens by itself.
        at_once = request.n <= _PAGE
        reply = self._collection.query(
            query_embeddings=[request.query],
            n_results=request.n,
            where=request.filter,
            include=_parts(request.keys) if at_once else [],
        )
        if not at_once:
            return self._look_up(reply["ids"][0], request.keys)
        records = reply["metadatas"][0] if request.keys else []
        return Rows(reply["ids"][0], list(reply["embeddings"][0]), [one or {} for one in records])

    def _look_up(self, ids: Sequence[SourceId], keys: Sequence[str]) -> Rows:
        found, vectors, records = [], [], []
        for start in range(0, len(ids), _PAGE):
            page = self._collection.get(ids[start : start + _PAGE], include=_parts(keys))
            found += page["ids"]
            vectors += list(page["embeddings"])
            records += [one or {} for one in page["metadatas"] or ()]
        return Rows(found, vectors, records)


def _parts(keys: Sequence[str]) -> list[str]:
    return ["embeddings", "metadatas"] if keys else ["embeddings"]


def _at_least(test: Condition) -> Where | bool:
    """A filter that passes at least what the condition does."""
    if test.operator == "$in":
        return _not_among(test) if test.negated else _among(test)
    if test.operator in RANGES and not test.negated and _is_number(test.operand):
        return {test.key: {"$lte" if test.operator.startswith("$lt") else "$gte": test.operand}}
    return True


def _among(test: Condition) -> Where | bool:
    if not all(isinstance(one, str | bool) or _is_number(one) for one in test.operand):
        return True
    tests: list[Where] = [{test.key: {"$in": values}} for values in _by_type(test.operand)]
    if len(test.operand) <= _MOST_SOUGHT_IN_LISTS:
        for value in test.operand:
            # In a list, Chroma tells 2 from 2.0.
            whole = _is_number(value) and value == int(value)
            forms = [int(value), float(value)] if whole else [value]
            tests += [{test.key: {"$contains": form}} for form in forms]
    return _group(False, tests)


def _not_among(test: Condition) -> Where | bool:
    sure = [v for v in test.operand if isinstance(v, str | bool) or (_is_number(v) and v == int(v))]
    tests: list[Where] = [{test.key: {"$nin": values}} for values in _by_type(sure)]
    return _group(True, tests) if tests else True


def _group(needs_all: bool, parts: list[Where]) -> Where:
    return parts[0] if len(parts) == 1 else {"$and" if needs_all else "$or": parts}


def _by_type(values: Sequence[Any]) -> list[list[Any]]:
    types = defaultdict(list)
    for value in values:
        types[type(value)].append(value)
    return list(types.values())


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 2**63
