"""The graphs that an index can search, and the rules that stop a search."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias, final

from unalike._core import defaults
from unalike._options import Option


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


Graph: TypeAlias = Hnsw | Vamana | Flat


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
