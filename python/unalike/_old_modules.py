"""The modules of release 0.1.0 that have moved since. Its pickles name their classes by them."""

from __future__ import annotations

import sys

from unalike._engine import cutoff_table, index, tuning
from unalike._values import arrays, graphs, results, rules

for _module in (arrays, cutoff_table, graphs, index, results, rules, tuning):
    sys.modules["unalike._" + _module.__name__.rpartition(".")[2]] = _module
