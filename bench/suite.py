"""What a suite is. To add one, give a module a `SUITE` and name the module in `registry`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.datasets import MAIN, QUICK, Dataset

Row = dict[str, Any]


@dataclass(frozen=True)
class Options:
    quick: bool = False
    rounds: int = 3
    # The peers that plain search is compared with; None leaves the choice to the suite.
    peers: Sequence[str] | None = None
    # Report a peer with no cached index as absent, and spend no time building it.
    skip_unbuilt: bool = False


@dataclass(frozen=True)
class Suite:
    """`run` measures one set and returns rows fit for JSON. `render` gets the rows of all sets,
    each with its "set", and a folder for plots; it returns Markdown. `prepare` does ahead of
    time whatever `run` would cache and needs no quiet machine."""

    name: str
    title: str
    run: Callable[[Dataset, Options], list[Row]]
    render: Callable[[list[Row], Path], str]
    sets: Sequence[str] = MAIN
    quick_sets: Sequence[str] = QUICK
    prepare: Callable[[Dataset, Options], None] | None = None
