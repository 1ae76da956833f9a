"""The graphs that an index can search, and the rules that stop a search."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias, final

from unalike._core import defaults
from unalike._values.options import Option

__all__ = [
    "Adaptive",
    "Almg",
    "Beam",
    "Flat",
    "Hnsw",
    "Hybrid",
    "Lmg",
    "Navigable",
    "ProvablyDiverse",
    "Vamana",
]


@final
@dataclass(frozen=True, kw_only=True)
class Hnsw(Option):
    """A hierarchical navigable small world graph. It takes live updates.

    `degree` bounds an item's edges in the bottom layer (twice hnswlib's M), and `build_beam` is
    the number of candidates weighed for each new item.
    """

    degree: int = defaults["Hnsw"]["degree"]
    build_beam: int = defaults["Hnsw"]["build_beam"]


@final
@dataclass(frozen=True, kw_only=True)
class Vamana(Option):
    """One layer with longer edges. It takes live updates.

    An edge is blocked by a neighbour that is `alpha` times nearer to its end. With `groups`, an
    attribute's name, that takes `blockers` different groups, which speeds up `PerGroup` on it.
    """

    degree: int = defaults["Vamana"]["degree"]
    build_beam: int = defaults["Vamana"]["build_beam"]
    alpha: float = defaults["Vamana"]["alpha"]
    groups: str | None = None
    blockers: int = defaults["Vamana"]["blockers"]


@final
@dataclass(frozen=True)
class Flat(Option):
    """No graph: every search is an exact scan. It takes live updates."""


@final
@dataclass(frozen=True, kw_only=True)
class Navigable(Option):
    """A graph on which `Adaptive(2)` is exact, and a smaller gamma is within 2 / gamma.

    It is built once, under l2 or cosine, in quadratic time: more than `max_items` are refused.
    """

    max_items: int | float = defaults["Navigable"]["max_items"]


@final
@dataclass(frozen=True, kw_only=True)
class Lmg(Option):
    """A labelled monotonic graph: every search is exact, whatever its stop rule.

    It is built once, under l2 or cosine, and takes 8 bytes for each ordered pair of items: more
    than `max_items` are refused.
    """

    max_items: int | float = defaults["Lmg"]["max_items"]


@final
@dataclass(frozen=True, kw_only=True)
class Almg(Option):
    """The approximation of `Lmg` for large sets. It is built once, under l2 or cosine.

    A search always follows up to `degree` edges an item, and `labelled` more where those lead no
    further. The build starts from each item's nearest `neighbours`.
    """

    degree: int = defaults["Almg"]["degree"]
    labelled: int = defaults["Almg"]["labelled"]
    neighbours: int = defaults["Almg"]["neighbours"]
    build_beam: int = defaults["Almg"]["build_beam"]


@final
@dataclass(frozen=True, kw_only=True)
class ProvablyDiverse(Option):
    """A graph with proven bounds for a lone `PerGroup`, `Apart` or `Spread(radius=)` on `on`.

    `on` names groups, or vectors with their `metric`; without it, diversity is the index's own
    distance. The distance is within (alpha + 1) / (alpha - 1), for searches whose k / at_most is
    no greater than it is here: see `Result.reached`. For all else it serves as `Navigable`.

    It is built once, under l2 or cosine, in quadratic time: more than `max_items` are refused.
    """

    on: str | None = None
    metric: Literal["l2", "cosine", "haversine"] | None = None
    k: int = defaults["ProvablyDiverse"]["k"]
    at_most: int = defaults["ProvablyDiverse"]["at_most"]
    alpha: float = defaults["ProvablyDiverse"]["alpha"]
    max_items: int | float = defaults["ProvablyDiverse"]["max_items"]


Graph: TypeAlias = Hnsw | Vamana | Flat | Navigable | Lmg | Almg | ProvablyDiverse


@final
@dataclass(frozen=True)
class Beam(Option):
    """Stop when the `width` nearest items seen are all expanded."""

    width: int = defaults["Beam"]["width"]


@final
@dataclass(frozen=True)
class Adaptive(Option):
    """Stop when the nearest unexpanded item is beyond (1 + gamma) * d_k.

    Variant 2 stops beyond d_1 + gamma * d_k. d_j is the distance of the j-th nearest item seen.
    """

    gamma: float = defaults["Adaptive"]["gamma"]
    variant: int = defaults["Adaptive"]["variant"]


@final
@dataclass(frozen=True)
class Hybrid(Option):
    """Stop when the nearest unexpanded item is (1 + gamma) times as far as the `width`-th seen."""

    width: int = defaults["Hybrid"]["width"]
    gamma: float = defaults["Hybrid"]["gamma"]


StopRule: TypeAlias = Beam | Adaptive | Hybrid
