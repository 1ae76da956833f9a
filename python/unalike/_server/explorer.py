"""All that the explorer page shows for one query. The page is its only client."""

from __future__ import annotations

import json
import math
import time
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from unalike import MMR, Apart, Items, PerGroup, Result
from unalike._server import caps, layout, schema
from unalike._server.layout import Matrix
from unalike._server.search import checked_search
from unalike._server.served import Served
from unalike._values.results import json_value
from unalike._values.times import is_time
from unalike._values.types import FloatArray, Metric

_MAPPED = 100
_LONGEST_TEXT, _LONGEST_VALUE, _MOST_DETAILS = 300, 60, 4
_TEXT_SCALE = {"low": 0.3, "high": 1.0, "step": 0.01, "start": 0.7}


class Comparison(schema.Query):
    k: int = Field(8, ge=1, le=20)
    limit: float | None = None  # a distance under l2, or else a similarity; the scale's by default
    group: str | None = None
    at_most: int = Field(1, ge=1)
    relevance: float = Field(0.5, ge=0, le=1)


def opening(served: Served, examples: Sequence[str]) -> dict[str, Any]:
    """Give the page something to ask before the user does."""

    def first_item() -> tuple[dict[str, Any], list[schema.Id]]:
        first = served.index.get(served.index.ids()[:1])
        item = _describe(first, 0, served.text_attribute, None) if len(first) else {}
        return {"first_id": item.get("id"), "first_text": item.get("text")}, []

    return served.read(first_item) | {"examples": examples, "text": served.text_attribute}


def compare(served: Served, request: Comparison) -> tuple[dict[str, Any], list[schema.Id]]:
    """Return the three answers, which refer to items by their place in one list, and its ids."""
    index, metric = served.index, served.index.metric
    query, own = served.query(request)

    def search(k: int, *rules: object) -> tuple[Result, float]:
        options = {"diversity": rules, "exclude": own, "max_candidates": caps.MAX_CANDIDATES}
        started = time.perf_counter()
        return checked_search(index, query, k, options), time.perf_counter() - started

    nearest, _ = search(_MAPPED)
    if served.embedder is not None and metric == "cosine":
        scale = _TEXT_SCALE
    else:
        scale = _scale(_pair_distances(index.get(nearest.ids).vectors, metric), metric, request.k)
    limit = scale["start"] if request.limit is None else request.limit
    apart = Apart(min_distance=max(limit, 0)) if metric == "l2" else Apart(max_similarity=limit)
    cap = [] if request.group is None else [PerGroup(request.group, request.at_most)]
    answers = {
        "plain": search(request.k),
        "mmr": search(request.k, MMR(request.relevance)),
        "optimal": search(request.k, apart, *cap),
    }

    distances: dict[schema.Id, float] = {}
    for result in (nearest, *(result for result, _ in answers.values())):
        distances |= zip(result.ids.tolist(), result.distances.tolist(), strict=True)
    places = {item: place for place, item in enumerate(distances)}
    items = index.get(list(distances))
    pairs = _pair_distances(items.vectors, metric)
    # The margin keeps rounding from calling a pair too close that the engine allowed.
    too_close = pairs < (limit if metric == "l2" else 1 - limit) - 1e-9 * abs(limit) - 1e-12
    points = layout.positions(np.array(list(distances.values())), pairs, len(nearest))
    groups = items.attributes.get(request.group or "", [None] * len(items))

    columns: dict[str, dict[str, Any]] = {}
    for name, (result, seconds) in answers.items():
        chosen = [places[item] for item in result.ids.tolist()]
        rows = _rows(chosen, pairs, too_close, groups, request.at_most)
        columns[name] = json_value(result._read_outcome()) | {"seconds": seconds, "rows": rows}
    owners = _owners([row["item"] for row in columns["optimal"]["rows"]], pairs, too_close)
    described = [
        _describe(items, place, served.text_attribute, request.group)
        | {"distance": distance, "point": points[place].round(3).tolist(), "owner": owners[place]}
        for place, distance in enumerate(distances.values())
    ]
    return {"limit": limit, "scale": scale, "items": described, "columns": columns}, list(distances)


def _pair_distances(vectors: FloatArray, metric: Metric) -> Matrix:
    rows: Matrix = vectors.astype(np.float64)
    if metric == "cosine":
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    if metric == "l2":
        rows = rows - rows[:1]  # Far from the origin, the squares below would cancel badly.
    # Not `@`, whose threads would go on spinning on the cores that searches need.
    dots: Matrix = np.einsum("id,jd->ij", rows, rows)
    if metric != "l2":
        return 1 - dots
    squares = dots.diagonal()
    return np.asarray(np.sqrt((squares[:, None] + squares - 2 * dots).clip(0)))


def _scale(pairs: Matrix, metric: Metric, k: int) -> dict[str, float]:
    """Fit the slider to the candidates, and start it where a few of the nearest k conflict."""
    if len(pairs) < 2:
        return _TEXT_SCALE
    every, top = (part[np.triu_indices(len(part), 1)] for part in (pairs, pairs[: k + 1, : k + 1]))
    ends = np.array([min(every.min(), 0), np.quantile(every, 0.9), np.quantile(top, 0.3)])
    ends = ends if metric == "l2" else 1 - ends[[1, 0, 2]]
    digits = 2 - round(math.log10(max(ends[1] - ends[0], abs(ends[2]) / 1000, 1e-12)))
    low, high, start = (round(float(end), digits) for end in ends)
    return {"low": min(low, start), "high": max(high, start), "step": 10.0**-digits, "start": start}


def _rows(
    chosen: list[int], pairs: Matrix, too_close: Any, groups: list[Any], at_most: int
) -> list[dict[str, Any]]:
    """Say of each result which earlier ones it is too like, and whether its group was full."""
    rows = []
    counts: Counter[Any] = Counter()
    for rank, item in enumerate(chosen):
        like = [earlier for earlier in range(rank) if too_close[item, chosen[earlier]]]
        like.sort(key=lambda earlier: pairs[item, chosen[earlier]])
        own = groups[item] if isinstance(groups[item], list) else [groups[item]]
        counts.update(value for value in own if value is not None)
        over = any(counts[value] > at_most for value in own)
        rows.append({"item": item, "like": like, "over_cap": over})
    return rows


def _owners(chosen: list[int], pairs: Matrix, too_close: Any) -> list[int | None]:
    """For each item, the rank of the nearest chosen one that rules it out."""
    owners: list[int | None] = []
    for item in range(len(pairs)):
        ranks = [rank for rank, one in enumerate(chosen) if one == item or too_close[item, one]]
        owners.append(min(ranks, key=lambda rank: pairs[item, chosen[rank]], default=None))
    return owners


def _describe(items: Items, place: int, text: str, group: str | None) -> dict[str, Any]:
    values = {name: cells[place] for name, cells in items.attributes.items()}
    title = values.pop(text, None)
    names = sorted((name for name in values if values[name] is not None), key=lambda n: n != group)
    return {
        "id": str(items.ids[place]),  # JavaScript would round an integer above 2^53.
        "text": None if title is None else _spelled(title)[:_LONGEST_TEXT],
        "details": [[n, _spelled(values[n])[:_LONGEST_VALUE]] for n in names[:_MOST_DETAILS]],
    }


def _spelled(value: Any) -> str:
    value = json_value(value) if is_time(value) else value
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
