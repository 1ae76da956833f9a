"""The metric that an archive of vectors states for itself."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from unalike._readers.items import Source, match_name
from unalike._values.types import Metric

_KEYS = ("distance", "metric", "distance_metric", "space", "similarity")
_NAMES: dict[Metric, str] = {
    "l2": "l2 euclidean euclid sqeuclidean squaredeuclidean l2sq squaredl2",
    "cosine": "cosine cos angular normalized cosinesimilarity cosinedistance",
    "ip": "ip dot dotproduct innerproduct mips maxinnerproduct",
}


def stated_in(source: Source, fields: Mapping[str, Any]) -> Metric | None:
    """Look through attributes, or through arrays of which one may hold just the metric's name."""
    for key in filter(None, (match_name(key, fields) for key in _KEYS)):
        try:
            if np.size(value := fields[key]) != 1:
                continue
        except ValueError:  # A pickled object.
            continue
        (stated,) = np.ravel(value).tolist()
        stated = stated.decode(errors="replace") if isinstance(stated, bytes) else str(stated)
        for metric, names in _NAMES.items():
            if re.sub(r"[\W_]", "", stated.lower()) in names.split():
                return metric
        source.note(f"its {key} {stated!r} is none of l2, cosine and ip; see --metric")
    return None
