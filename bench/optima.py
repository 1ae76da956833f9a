"""The best set known for each query under `Apart`, and whether it is proven to be the best."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

from rich.progress import track

import unalike as ua
from bench import cache, quality
from bench.arrays import Floats, Ids, Metric
from bench.datasets import Dataset

QUERIES = 200
BUDGET = 500_000_000
QUICK_QUERIES = 50
QUICK_BUDGET = 5_000_000


def apart(metric: Metric, limit: float, greedy: bool = False) -> ua.Apart:
    if metric == "l2":
        return ua.Apart(min_distance=limit, method="greedy" if greedy else "optimal")
    return ua.Apart(max_similarity=limit, method="greedy" if greedy else "optimal")


@dataclass(frozen=True)
class Case:
    k: int
    level: str

    def queries(self, quick: bool) -> int:
        """Few optima can be proven at k = 100, and each failure spends the whole budget."""
        count = QUICK_QUERIES if quick else QUERIES
        return count if self.k < 100 else count // 4


class Optima:
    """Cached for each query, so that an interrupted run loses little and a larger budget tries
    only the unproven queries again."""

    def __init__(self, data: Dataset, case: Case, quick: bool) -> None:
        self.data = data
        self.k = case.k
        self.limit = data.limits[case.level]
        self.count = min(case.queries(quick), len(data.queries))
        self._path = data.folder("optima") / f"{data.split}-k{case.k}-{self.limit:g}.json"
        self._known = cache.read_json(self._path) if self._path.exists() else {}
        self._solve(QUICK_BUDGET if quick else BUDGET)

    @functools.cached_property
    def _scan(self) -> ua.Index:
        return ua.Index.build(self.data.base, metric=self.data.metric, graph=ua.Flat())

    def _solve(self, budget: int) -> None:
        rule = apart(self.data.metric, self.limit)
        entries = (self._known.get(str(query)) for query in range(self.count))
        open_queries = [
            query
            for query, entry in enumerate(entries)
            if entry is None or (not entry["proven"] and entry["budget"] < budget)
        ]
        if not open_queries:
            return
        for query in track(open_queries, f"Optima, k={self.k}, limit {self.limit:g}"):
            vector = self.data.queries[query]
            result = self._scan.search(vector, self.k, diversity=rule, exact=True, budget=budget)
            if self.breaks_rule(result.ids):
                raise RuntimeError(f"The exact answer to query {query} breaks the rule.")
            earlier = self._known.get(str(query), {"ids": []})["ids"]
            proven = result.exact and (result.status == "optimal" or result.reason == "exhausted")
            entry = {"ids": result.ids.tolist(), "proven": proven, "budget": budget}
            self._known[str(query)] = entry
            self.offer(query, earlier)
            cache.write_json(self._path, self._known)
        del self._scan

    def breaks_rule(self, ids: Sequence[int] | Ids) -> bool:
        return bool(quality.conflicts(self.data.base[list(ids)], self.data.metric, self.limit))

    def proven(self, query: int) -> bool:
        return bool(self._known[str(query)]["proven"])

    def distances(self, query: int) -> Floats:
        return quality.answer_distances(self.data, query, self._known[str(query)]["ids"])

    def offer(self, query: int, ids: Sequence[int] | Ids) -> None:
        """Keeps a valid set that beats the best known. Beating a proof is an error."""
        found = quality.answer_distances(self.data, query, ids)
        if not quality.better(found, self.distances(query)) or self.breaks_rule(ids):
            return
        if self.proven(query):
            raise RuntimeError(f"{list(ids)} beats the proof for query {query} in {self._path}.")
        self._known[str(query)]["ids"] = [int(item) for item in ids]
        cache.write_json(self._path, self._known)
