"""Qdrant."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

from unalike._documents.conditions import RANGES, Condition, conditions, parse, translate
from unalike._extras import require
from unalike._values.types import Metric
from unalike.sources._source import Pushed, Request, Rows, Source, SourceId, pushed

_METRICS: dict[str, Metric] = {"Cosine": "cosine", "Euclid": "l2", "Dot": "ip"}
# A range compares doubles, which hold every integer up to this.
_LARGEST_EXACT = 2**53


class QdrantSource(Source):
    """A Qdrant collection. Filters and rules name its payload's keys, nested ones as "a.b".

    `using` names the vector to search, if points have several.
    """

    def __init__(self, client: Any, collection: str, *, using: str | None = None) -> None:
        library = require("qdrant_client", "qdrant")
        if not isinstance(client, library.QdrantClient):
            raise TypeError(f"QdrantSource takes a QdrantClient, not {type(client).__name__}")
        self._client, self._collection, self._models = client, collection, library.models
        info = client.get_collection(collection)
        self._using, vector = _vector_settings(info.config.params.vectors, using)
        self._metric, self._dim = _METRICS[vector.distance.value], vector.size
        self._beam = (vector.hnsw_config and vector.hnsw_config.ef_construct) or (
            info.config.hnsw_config.ef_construct
        )
        self._integer_keys = {
            key for key, index in info.payload_schema.items() if index.data_type == "integer"
        }
        # Without a server, the client compares every vector.
        options = client.init_options
        self._always_exact = options.get("location") == ":memory:" or bool(options.get("path"))
        strict = info.config.strict_mode_config
        self._strict = dict(strict) if strict and strict.enabled else {}
        if self._strict.get("search_allow_exact") is False:
            self._why_never_exact = "the collection's strict mode forbids it"

    def _most_candidates(self, given: int | float | None) -> int | float | None:
        limits = [given, self._strict.get("max_query_limit")]
        return min((limit for limit in limits if limit is not None), default=None)

    def _push_down(self, where: Any) -> Pushed:
        if isinstance(where, self._models.Filter):
            return Pushed(where)
        tree = parse(where)
        translated = translate(tree, self._condition, self._group)
        return pushed(translated, too_wide=not all(map(_qdrant_can_test, conditions(tree))))

    def _nearest(self, request: Request) -> Rows:
        exact = request.exhaustive and not self._why_never_exact
        beam = max(self._beam, request.n)
        beam = min(beam, self._strict.get("search_max_hnsw_ef") or beam)
        settings = self._models.SearchParams(hnsw_ef=beam, exact=exact)
        points = self._client.query_points(
            self._collection,
            request.query.tolist(),
            using=self._using,
            query_filter=request.filter,
            search_params=None if self._always_exact else settings,
            limit=request.n,
            **self._parts(request.keys),
        ).points
        return self._rows(points, complete=exact and len(points) < request.n)

    def _look_up(self, ids: Sequence[SourceId], keys: Sequence[str]) -> Rows:
        return self._rows(self._client.retrieve(self._collection, ids, **self._parts(keys)))

    def _parts(self, keys: Sequence[str]) -> dict[str, Any]:
        return {
            "with_vectors": [self._using] if self._using else True,
            "with_payload": sorted({_path(key.partition(".")[0]) for key in keys}) or False,
        }

    def _rows(self, points: Sequence[Any], complete: bool = False) -> Rows:
        ids, vectors, records = [], [], []
        for point in points:
            named = isinstance(point.vector, Mapping)
            if vector := point.vector.get(self._using or "") if named else point.vector:
                ids.append(point.id)
                vectors.append(vector)
                records.append(point.payload or {})
        return Rows(ids, vectors, records, complete)

    def _condition(self, test: Condition) -> Any:
        if not _qdrant_can_test(test):
            return True
        models, key = self._models, _path(test.key)
        if test.operator == "$exists":
            empty = [models.IsEmptyCondition(is_empty=models.PayloadField(key=key))]
            return models.Filter(must=empty) if test.negated else models.Filter(must_not=empty)
        if test.operator in RANGES:
            tests = [{"range": self._range(test.operand, test.operator[1:])}]
        else:
            tests = self._matches(test.key, test.operand)
        fields = [models.FieldCondition(key=key, **one) for one in tests]
        return models.Filter(must_not=fields) if test.negated else models.Filter(should=fields)

    def _matches(self, key: str, values: Sequence[Any]) -> list[dict[str, Any]]:
        """A match on 2 misses a stored 2.0, so numbers are sought as ranges unless none can be."""
        tests: list[dict[str, Any]] = []
        listed: dict[type, list[Any]] = {}
        for value in values:
            if isinstance(value, bool):
                tests.append({"match": self._models.MatchValue(value=value)})
            elif isinstance(value, str) or (
                isinstance(value, int)
                and (key in self._integer_keys or abs(value) > _LARGEST_EXACT)
            ):
                listed.setdefault(type(value), []).append(value)
            else:
                tests.append({"range": self._range(value, "gte", "lte")})
        return tests + [{"match": self._models.MatchAny(any=one)} for one in listed.values()]

    def _range(self, value: Any, *sides: str) -> Any:
        if isinstance(value, int | float):
            return self._models.Range(**dict.fromkeys(sides, value))
        if not isinstance(value, datetime.datetime):
            value = datetime.datetime.combine(value, datetime.time.min)
        moment = value if value.tzinfo else value.replace(tzinfo=datetime.timezone.utc)
        return self._models.DatetimeRange(**dict.fromkeys(sides, moment))

    def _group(self, needs_all: bool, parts: list[Any]) -> Any:
        return self._models.Filter(**{"must" if needs_all else "should": parts})


def _qdrant_can_test(test: Condition) -> bool:
    """It has no order of strings, and its test for a substring changes with the index."""
    if test.operator == "$in":
        return all(isinstance(one, str | int | float | datetime.date) for one in test.operand)
    if test.operator in RANGES:
        return isinstance(test.operand, int | float | datetime.date)
    return test.operator == "$exists"


def _path(key: str) -> str:
    """Quote the parts of a key that Qdrant's paths would read otherwise."""
    if '"' in key or "\\" in key:
        raise ValueError(f"Qdrant cannot name the key {key!r}, which has a quote or a backslash")
    parts = key.split(".")
    return ".".join(p if p.replace("_", "").isalnum() and p.isascii() else f'"{p}"' for p in parts)


def _vector_settings(vectors: Any, using: str | None) -> tuple[str | None, Any]:
    named = vectors if isinstance(vectors, Mapping) else {"": vectors} if vectors else {}
    if using is None and len(named) == 1:
        (using,) = named
    if (using or "") not in named:
        raise ValueError(f"give using= one of the collection's dense vectors: {sorted(named)}")
    vector = named[using or ""]
    if vector.multivector_config is not None:
        raise ValueError("QdrantSource needs one vector for a point, and not a multivector")
    if vector.distance.value not in _METRICS:
        raise ValueError(
            f"the collection's distance is {vector.distance.value}, not Cosine, Euclid or Dot"
        )
    return using or None, vector
