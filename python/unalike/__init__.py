"""Vector search whose answers are near the query and unlike each other."""

from collections.abc import Mapping as _Mapping
from types import MappingProxyType as _MappingProxyType

from unalike import _core, _old_modules  # noqa: F401
from unalike._collection import Collection
from unalike._core import FileFormatError, kernel_name
from unalike._engine.cutoff_table import CutoffInfo, CutoffTable, Filtered
from unalike._engine.diversify import diversify, diversify_from
from unalike._engine.index import Index
from unalike._engine.tuning import ThresholdTrial, Tuning, tune_threshold
from unalike._text.model import TextModel
from unalike._values import graphs as _graph_module
from unalike._values import rules as _rule_module
from unalike._values.duplicates import Duplicates
from unalike._values.graphs import *  # noqa: F403
from unalike._values.results import IndexInfo, Items, Reached, Result, Results, Stats
from unalike._values.rules import *  # noqa: F403

__version__: str = _core.version

limits: _Mapping[str, float] = _MappingProxyType(_core.limits)
"""Every size limit of the engine, by name."""

__all__ = [
    "Collection",
    "CutoffInfo",
    "CutoffTable",
    "Duplicates",
    "FileFormatError",
    "Filtered",
    "Index",
    "IndexInfo",
    "Items",
    "Reached",
    "Result",
    "Results",
    "Stats",
    "TextModel",
    "ThresholdTrial",
    "Tuning",
    "diversify",
    "diversify_from",
    "kernel_name",
    "limits",
    "tune_threshold",
]
__all__ += _graph_module.__all__
__all__ += _rule_module.__all__
