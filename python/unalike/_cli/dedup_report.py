"""The report of `dedup`: each kept item with those that were dropped for it."""

from __future__ import annotations

import heapq
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from unalike import Duplicates
from unalike._cli.terminal import one_line, tell
from unalike._engine.base_index import BaseIndex
from unalike._readers import Items

Record: TypeAlias = dict[str, Any]
# From the ids that the search for duplicates used, to what a person knows those items by.
Describe: TypeAlias = Callable[[list[Any]], list[Record]]

_PAIRS_SHOWN = 3
_CHARACTERS_SHOWN = 45


def describe_rows(files: Sequence[Items]) -> Describe:
    """The files after the first are its tables of attributes."""
    first = files[0]
    ids = next((one.ids for one in reversed(files) if one.ids), None)
    texts = next((one.texts for one in reversed(files) if one.text_columns), None)
    columns = {first.source.unit: first.positions, "id": ids, "text": texts}
    known = {name: column for name, column in columns.items() if column is not None}
    return lambda rows: [{name: column[row] for name, column in known.items()} for row in rows]


def describe_items(index: BaseIndex) -> Describe:
    attribute = index.metadata.get("text", "text")

    def describe(ids: list[Any]) -> list[Record]:
        texts = index.get(ids).attributes.get(attribute)
        return [{"id": one} | ({"text": texts[n]} if texts else {}) for n, one in enumerate(ids)]

    return describe


def groups(index: BaseIndex, found: Duplicates, describe: Describe) -> Iterator[Record]:
    for original, others in found.groups.items():
        ids = [original, *others]
        vectors = index.get(ids).vectors.astype(np.float64)
        if index.metric == "cosine":
            vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        if index.metric == "l2":
            name, measures = "distance", np.linalg.norm(vectors[1:] - vectors[0], axis=1)
        else:
            name, measures = "similarity", vectors[1:] @ vectors[0]
        kept, *dropped = describe(ids)
        for record, measure in zip(dropped, measures, strict=True):
            record[name] = float(f"{measure:.7g}")
        yield {"kept": kept, "dropped": dropped}


def written(all_groups: Iterable[Record], path: Path) -> Iterator[Record]:
    """Write each group as a line of JSON, and pass it on."""
    with path.open("w", encoding="utf-8", errors="backslashreplace") as file:
        for group in all_groups:
            print(json.dumps(group, ensure_ascii=False, default=str), file=file)
            yield group


def least_alike(all_groups: Iterable[Record]) -> list[tuple[Record, Record]]:
    """Return the pairs of a kept and a dropped item by which to judge the limit."""
    pairs = ((group["kept"], max(group["dropped"], key=_unlikeness)) for group in all_groups)
    return heapq.nlargest(_PAIRS_SHOWN, pairs, key=lambda pair: _unlikeness(pair[1]))


def tell_of(pairs: list[tuple[Record, Record]]) -> None:
    if pairs:
        tell("The least alike that were dropped:")
    for kept, dropped in pairs:
        measure = dropped.get("similarity", dropped.get("distance"))
        tell(f"  {measure:<8.4g} {_named(dropped)}, for {_named(kept)}")


def _unlikeness(dropped: Record) -> float:
    return float(dropped["distance"] if "distance" in dropped else -dropped["similarity"])


def _named(record: Record) -> str:
    name, value = next(iter(record.items()))
    text = f' "{one_line(str(record["text"]), _CHARACTERS_SHOWN)}"' if "text" in record else ""
    return f"{name} {value}{text}"
