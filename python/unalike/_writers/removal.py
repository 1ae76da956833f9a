"""What a writer is given."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from unalike._readers.items import Items, Source


@dataclass
class Removal:
    """The items to leave out of a file. Rows that the reader passed over stay in it."""

    items: Items
    dropped: list[int]
    notes: list[str] = field(default_factory=list)

    @property
    def source(self) -> Source:
        return self.items.source

    @property
    def positions(self) -> list[int]:
        return [self.items.positions[item] for item in self.dropped]

    def kept_rows(self) -> NDArray[np.bool_]:
        """Tell for each of the file's rows of data, in order, whether it stays."""
        kept = np.ones(len(self.items) + len(self.items.skipped), bool)
        rows_of_items = np.delete(np.arange(len(kept)), self.items.skipped)
        kept[rows_of_items[self.dropped]] = False
        return kept
