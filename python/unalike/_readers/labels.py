"""Columns of strings: the words that mean "no value", and what would mislead a filter or a cap."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from unalike._readers import numbers
from unalike._readers.items import listing

Note = Callable[[str, str], None]  # Takes a message, and the value that it is about.

_LONGEST_LABEL = 60
# These may mean "no value", but they are also a level, a name and an answer.
_DOUBTFUL_WORD = re.compile(
    r"[(<\[]?(none|nil|nan|nat|na|n\.?a\.?|n/d|null|unknown|missing|empty|blank|unspecified|tb[ad]"
    r"|no (data|value)|not (set|available|applicable|specified|found)|k\.a\.|\?+|\.)[)>\]]?"
    r"""|\[\]|\{\}|""|''|[\u200b\ufeff]+""",
    re.IGNORECASE,
)
_SURE_SPELLING = re.compile(r"NaN|nan|NaT|NA|(?i:[(<]?null[)>]?|<na>|n\.a\.|\(blank\))")
_ABBREVIATION = re.compile("[A-Z]{2,5}")


def missing_words(name: str, labels: Iterable[str], note: Note, kind: str = "string") -> set[str]:
    """Return the labels that stand for no value. Kept, they would form a group of their own."""
    distinct = list(dict.fromkeys(labels))
    doubtful = [word for word in distinct if _DOUBTFUL_WORD.fullmatch(word)]
    sure = [
        word
        for word in distinct
        if numbers.is_missing(word) and (word not in doubtful or _SURE_SPELLING.fullmatch(word))
    ]
    others = (word for word in distinct if word not in sure)
    if "NA" in sure and any(map(_ABBREVIATION.fullmatch, others)):
        sure.remove("NA")  # Namibia, or North America.
    if sure:
        note(
            f"took {listing(map(repr, sure))} in {name!r} as no value; "
            f"--type {name}={kind} keeps it",
            sure[0],
        )
    if kept := [word for word in doubtful if word not in sure]:
        note(
            f"kept {listing(map(repr, kept))} in {name!r} as a value; "
            f"if it means none, pass --missing {','.join(kept[:20])!r}",
            kept[0],
        )
    return set(sure)


def note_two_spellings(name: str, labels: Sequence[str], note: Note) -> None:
    """Acme and ACME would be two groups, and a cap on them would seem not to hold."""
    first: dict[str, str] = {}
    for label in dict.fromkeys(labels):
        if len(label) > _LONGEST_LABEL:
            continue
        plain = " ".join(unicodedata.normalize("NFKC", label).casefold().rstrip(".").split())
        if (other := first.setdefault(plain, label)) != label:
            note(f"{label!r} and {other!r} in {name!r} count as different values", label)
            return
