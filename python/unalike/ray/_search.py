"""Merging the shards' streams into one, for the engine to select from."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unalike._engine.diversify import diversify_from
from unalike._values.graphs import StopRule
from unalike._values.results import Items, Result
from unalike._values.rules import MMR, Apart, Diversity, PerGroup, Rule, Spread
from unalike._values.types import FloatArray, IdArray, Ids, Where
from unalike.ray import _batches
from unalike.ray._batches import ORDER
from unalike.ray._coordinator import Coordinator
from unalike.ray._shard import Page, Request

_QUERIES_PER_CALL = 64
# Candidates to ask for at first under hard rules, for each item wanted or shown.
_FIRST_DEPTH = 8
# A later round fetches this many times what is asked for, to save the round after it.
_LOOK_AHEAD = 4
_MOST_AHEAD = 4096


class ShardedResult(Result):
    """A `Result` whose `stats` include the shards' work."""

    round_trips: int
    """How many times the coordinator waited for the shards."""

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "round_trips": self.round_trips}


@dataclass(frozen=True)
class Options:
    """Those of `Index.search`, as given."""

    diversity: Diversity | None
    where: Where | None
    shown: Ids | None
    exclude: Ids | None
    stop: StopRule | None
    exact: bool
    budget: float | None
    max_candidates: int | float | None


def search(
    coordinator: Coordinator, queries: FloatArray, k: int, options: Options, threads: int | None
) -> list[ShardedResult]:
    specimen, manifest = coordinator.specimen, coordinator.manifest
    shown, exclude = (_batches.id_array(ids, specimen) for ids in (options.shown, options.exclude))
    where, given = plain_filter(options.where), options.diversity
    rules = list(given) if isinstance(given, Iterable) else [] if given is None else [given]
    plain = {"diversity": rules, "where": where, "shown": shown, "exclude": exclude}
    specimen.search_batch(queries, k, threads=threads, **(vars(options) | plain))

    bound = math.inf if options.max_candidates is None else options.max_candidates
    cap = _lone_cap(rules, manifest.schema.multivalued) if bound == math.inf else None
    named = [rule.attribute for rule in rules if isinstance(rule, PerGroup)]
    named += [rule.on for rule in rules if isinstance(rule, Apart) and rule.on is not None]
    barred = np.concatenate([ids for ids in (shown, exclude) if len(ids)] or [shown])
    request = Request(where, barred, cap, options.stop, options.exact, [ORDER, *named])
    depth = min(_first_depth(rules, k, len(shown), cap is not None), bound, sum(manifest.sizes) + 1)
    count = _share(max(1, int(depth)), coordinator.shards)

    results = []
    for start in range(0, len(queries), _QUERIES_PER_CALL):
        some = queries[start : start + _QUERIES_PER_CALL]
        counted = shown if rules else shown[:0]
        replies = coordinator.ask_all("start", some, count, request, counted, threads)
        earlier = _numbered(_batches.joined([items for _, items in replies], request.columns))
        for row, query in enumerate(some):
            stream = _Merge(coordinator, query, request, [own[row] for own, _ in replies], count)
            chosen = diversify_from(
                query,
                stream.fetch,
                k,
                metric=coordinator.manifest.metric,
                diversity=rules,
                shown=_batches.taken(earlier, np.argsort(earlier.ids)) if len(earlier) else None,
                exact=stream.exact,
                first_fetch=stream.first_fetch(),
                budget=options.budget,
                max_candidates=options.max_candidates,
            )
            results.append(stream.result(chosen))
    return results


def plain_filter(value: Any, depth: int = 0) -> Any:
    """A filter as dicts and lists, which can be read twice and sent. The engine judges it."""
    if depth > 200 or isinstance(value, str | bytes):
        return value
    if hasattr(value, "to_pylist") or hasattr(value, "tolist"):
        return value.to_pylist() if hasattr(value, "to_pylist") else value.tolist()
    if isinstance(value, Mapping):
        return {key: plain_filter(inner, depth + 1) for key, inner in value.items()}
    if isinstance(value, Iterable):
        return [plain_filter(inner, depth + 1) for inner in value]
    return value


class _Merge:
    """One query's candidates from all shards. No item is sent twice."""

    def __init__(
        self,
        coordinator: Coordinator,
        query: FloatArray,
        request: Request,
        pages: Sequence[Page],
        asked: int,
    ) -> None:
        self._coordinator, self._query, self._request = coordinator, query, request
        self._pages: list[Page] = []
        self._sent: dict[int, list[IdArray]] = {shard: [] for shard in range(len(pages))}
        # For each shard that has more: the row of the last item that it sent.
        self._last_rows: dict[int, int] = {}
        self._round_trips = 0
        self._take(dict(enumerate(pages)), dict.fromkeys(self._sent, asked))

    @property
    def exact(self) -> bool:
        return all(page.exact for page in self._pages)

    def first_fetch(self) -> int:
        """All that is at hand; one more if that is everything, so that the engine sees the end."""
        return self._settled() + (not self._last_rows)

    def fetch(self, n: int) -> Items:
        while self._settled() < n and self._last_rows:
            depth = max(n, min(n * _LOOK_AHEAD, _MOST_AHEAD))
            share = _share(depth, len(self._sent))
            counts, calls = {}, {}
            for shard, row in self._last_rows.items():
                if self._ranks[row] < depth:
                    sent = np.concatenate(self._sent[shard])
                    # A shard that lags though it has sent about its share may hold them all.
                    total = share if len(sent) < share * 0.75 else depth + 1
                    counts[shard] = max(1, total - len(sent))
                    calls[shard] = (self._query, counts[shard], self._request, sent)
            self._take(self._coordinator.ask("resume", calls), counts)
        return _batches.taken(self._numbered, self._nearest_first[:n])

    def result(self, chosen: Result) -> ShardedResult:
        state = chosen.__getstate__()
        status, reason, gap, exact, stats, *rest = state["_outcome"]
        work = np.sum([stats[:3], *(page.work for page in self._pages)], axis=0).tolist()
        by_number = np.argsort(self._numbered.ids)
        rows = by_number[np.searchsorted(self._numbered.ids, chosen.ids, sorter=by_number)]
        result = ShardedResult.__new__(ShardedResult)
        vars(result).update(
            state,
            _ids=self._ids[rows],
            _outcome=(status, reason, gap, exact and self.exact, [*work, *stats[3:]], *rest),
            round_trips=self._round_trips,
        )
        return result

    def _settled(self) -> int:
        """How many of the nearest items at hand no shard can still undercut."""
        ranks = [int(self._ranks[row]) + 1 for row in self._last_rows.values()]
        return min(ranks, default=len(self._ranks))

    def _take(self, pages: Mapping[int, Page], asked: Mapping[int, int]) -> None:
        self._round_trips += 1
        rows = sum(len(page.items) for page in self._pages)
        for shard, page in pages.items():
            self._pages.append(page)
            self._sent[shard].append(page.items.ids)
            rows += len(page.items)
            self._last_rows[shard] = rows - 1
            if len(page.items) < asked[shard]:
                del self._last_rows[shard]
        items = _batches.joined([page.items for page in self._pages], self._request.columns)
        self._ids, self._numbered = items.ids, _numbered(items)
        distances = np.concatenate([page.distances for page in self._pages])
        self._nearest_first = np.lexsort((self._numbered.ids, distances))
        self._ranks: NDArray[np.intp] = np.argsort(self._nearest_first)


def _numbered(items: Items) -> Items:
    """The engine gets order numbers as ids: it would take a real id of -1 for padding."""
    columns = dict(items.attributes)
    return Items(np.array(columns.pop(ORDER), np.int64), items.vectors, columns)


def _lone_cap(rules: Sequence[Rule], multivalued: Sequence[str]) -> PerGroup | None:
    """Under any other rules the best set may need an item that its group's nearest would hide."""
    if len(rules) == 1 and isinstance(rules[0], PerGroup) and rules[0].attribute not in multivalued:
        return rules[0]
    return None


def _first_depth(rules: Sequence[Rule], k: int, shown: int, capped: bool) -> float:
    if not rules:
        return k
    if capped:
        return 3 * (k + shown)
    depth: float = 0
    for rule in rules:
        if isinstance(rule, MMR | Spread) and rule.candidates != math.inf:
            radius = isinstance(rule, Spread) and rule.radius is not None
            depth = max(depth, rule.candidates or (_FIRST_DEPTH * k if radius else max(20, 4 * k)))
        else:
            depth = max(depth, _FIRST_DEPTH * (k + shown))
    return depth


def _share(depth: int, shards: int) -> int:
    """What to ask of each shard, so that it nearly always covers its part of the nearest `depth`.

    Items are placed by a hash, so that part is binomial. This is four deviations above its mean.
    """
    return min(depth, math.ceil((depth + 4 * math.sqrt(depth * (shards - 1))) / shards) + 2)
