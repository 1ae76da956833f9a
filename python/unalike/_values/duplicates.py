"""What a search for the duplicates in a whole index returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from unalike._values.types import IdArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Duplicates:
    """Every item is either in `kept` or in one list of `groups`. All are in the order added."""

    kept: IdArray
    groups: dict[Any, list[Any]]  # from a kept id to the later ids dropped for conflicting with it
    exact: bool  # no pair was missed, so no two kept items conflict

    def __repr__(self) -> str:
        dropped = sum(map(len, self.groups.values()))
        return (
            f"<Duplicates: {len(self.kept):,} kept, {dropped:,} dropped in {len(self.groups):,} "
            f"groups, {'exact' if self.exact else 'approximate'}>"
        )
