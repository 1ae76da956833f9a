"""Reads a labelled set: corpus.jsonl (or .jsonl.gz), queries.jsonl and qrels.txt."""

import gzip
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

# For one query: the subtopics of each relevant document, by its row in the corpus.
Labels = dict[int, set[str]]


@dataclass(frozen=True)
class LabelledSet:
    name: str
    documents: list[str]
    queries: list[str]
    labels: list[Labels]  # of each query


def _lines(path: Path) -> Iterator[tuple[str, str]]:
    """Each line that is not blank, after its place in words."""
    packed = path.with_name(f"{path.name}.gz")
    if not path.is_file() and not packed.is_file():
        raise SystemExit(f"{path.parent} has no {path.name}.")
    opener, path = (open, path) if path.is_file() else (gzip.open, packed)
    with opener(path, "rt", encoding="utf-8-sig") as file:
        for number, line in enumerate(file, 1):
            if line.strip():
                yield f"{path}, line {number}", line


def _texts(path: Path) -> dict[str, str]:
    texts: dict[str, str] = {}
    for place, line in _lines(path):
        try:
            record = json.loads(line)
            name, text = str(record["_id"]), record["text"]
        except (ValueError, KeyError, TypeError):
            raise SystemExit(f'{place}: expected a JSON object with "_id" and "text".') from None
        if not isinstance(text, str):
            raise SystemExit(f'{place}: "text" is not a string.')
        if name in texts:
            raise SystemExit(f"{place}: the id {name!r} is used twice.")
        texts[name] = text
    return texts


def read(folder: Path) -> LabelledSet:
    """Queries with no relevant document are left out, since no answer to them can score."""
    documents, queries = _texts(folder / "corpus.jsonl"), _texts(folder / "queries.jsonl")
    rows = {name: row for row, name in enumerate(documents)}
    labels: dict[str, Labels] = {}
    for place, line in _lines(folder / "qrels.txt"):
        try:
            query, subtopic, document, grade = line.split()
            is_relevant = float(grade) > 0
        except ValueError:
            raise SystemExit(f"{place}: expected 'query subtopic document grade'.") from None
        if is_relevant and query in queries:
            if document not in rows:
                raise SystemExit(f"{place}: the corpus has no document {document!r}.")
            labels.setdefault(query, {}).setdefault(rows[document], set()).add(subtopic)
    judged = [query for query in queries if query in labels]
    if not judged:
        raise SystemExit(f"No query of {folder} has a relevant document in qrels.txt.")
    return LabelledSet(
        folder.resolve().name,
        list(documents.values()),
        [queries[query] for query in judged],
        [labels[query] for query in judged],
    )
