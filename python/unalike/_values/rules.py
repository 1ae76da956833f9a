"""Diversity rules.

Hard rules (`Apart`, `PerGroup`) combine with each other and with one objective, which is any other
rule. Under hard rules alone an answer has as many items as possible up to k, and then the smallest
sum of distances to the query.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, final

from unalike._core import defaults
from unalike._values.options import Option

__all__ = ["DPP", "MMR", "Apart", "Auto", "Cover", "PerGroup", "Spread"]


@final
@dataclass(frozen=True, kw_only=True)
class Apart(Option):
    """No two items too close. A pair exactly at the limit is allowed.

    Give one limit: l2 and haversine take `min_distance`, ip takes `max_similarity`, and cosine
    takes either. `on` names a vector attribute to be apart in, with its own `metric` (l2 by
    default; haversine takes degrees and gives metres). An item without it conflicts with nothing.

    `at_most` is how many items may be within the limit of an item, itself included.
    """

    min_distance: float | None = None
    max_similarity: float | None = None
    method: Literal["optimal", "greedy"] = defaults["Apart"]["method"]
    on: str | None = None
    metric: Literal["l2", "cosine", "ip", "haversine"] | None = None
    at_most: int = defaults["Apart"]["at_most"]

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.min_distance is None) == (self.max_similarity is None):
            raise ValueError("Apart takes exactly one of min_distance and max_similarity")
        if self.min_distance is not None and self.min_distance < 0:
            raise ValueError(f"Apart's min_distance must not be negative: {self.min_distance}")


@final
@dataclass(frozen=True)
class PerGroup(Option):
    """At most so many items for each value of an attribute.

    An item with no value is capped by nothing; an item with several counts against each.
    """

    attribute: str
    at_most: int = defaults["PerGroup"]["at_most"]


@final
@dataclass(frozen=True)
class Auto(Option):
    """Diversity with nothing to set.

    The best item stays first. The rest are spread where the neighbourhood has several topics, and a
    specific question is left alone. No two are copies while another item is to be had. The method
    may improve between releases.
    """


class _TradeOff(Option):
    """An objective that weighs relevance against diversity."""

    relevance: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.relevance <= 1:
            name = type(self).__name__
            raise ValueError(f"{name}'s relevance must be from 0 to 1, not {self.relevance}")


@final
@dataclass(frozen=True)
class MMR(_TradeOff):
    """Maximal marginal relevance. Items come in the order picked.

    `relevance` weighs nearness to the query against unlikeness: 1 is plain search. `candidates`
    defaults to max(20, 4k), or to the whole of a given list; `math.inf` draws candidates until no
    unseen item could win.
    """

    relevance: float = defaults["MMR"]["relevance"]
    candidates: int | float | None = None


@final
@dataclass(frozen=True)
class Cover(_TradeOff):
    """Items that together stand for the most candidates.

    This is weighted facility location, and items come in the order picked. A higher `relevance`
    gives the nearer candidates more weight: 1 is plain search. `candidates` is as for `MMR`.
    """

    relevance: float = defaults["Cover"]["relevance"]
    candidates: int | float | None = None


@final
@dataclass(frozen=True)
class DPP(_TradeOff):
    """The greedy set of a determinantal point process.

    Each item picked is the most relevant and the least explained by the earlier ones together. A
    `relevance` of 1 is plain search. `candidates` is as for `MMR`.
    """

    relevance: float = defaults["DPP"]["relevance"]
    candidates: int | float | None = None


@final
@dataclass(frozen=True, kw_only=True)
class Spread(Option):
    """The greatest smallest pair distance. Items come in the order picked.

    They are chosen among those within `radius` of the query, or among the nearest `candidates`
    (the default, as for `MMR`). `on` names an attribute to spread in; it takes `radius`, a
    `ProvablyDiverse` graph with the same `on`, and no other rule.
    """

    radius: float | None = None
    candidates: int | float | None = None
    on: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.radius is not None and self.candidates is not None:
            raise ValueError("Spread takes radius or candidates, not both")


Rule: TypeAlias = Apart | PerGroup | Auto | MMR | Cover | DPP | Spread
Diversity: TypeAlias = Rule | Sequence[Rule]
