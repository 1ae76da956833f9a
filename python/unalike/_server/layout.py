"""The explorer's map: the query in the middle, and alike items in the same direction."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.floating[Any]]

_INNER, _OUTER = 0.22, 0.9


def positions(to_query: Matrix, apart: Matrix, anchors: int) -> Matrix:
    """Place items in the unit disc, given their distances to the query and to each other.

    The first `anchors`, which come nearest first, are placed without regard to the rest, so that
    they stay still while a slider brings other items in.
    """
    if anchors == 0:
        return np.zeros((len(to_query), 2))
    apart = apart - min(apart[:anchors, :anchors].min(), 0)  # Inner products can make it negative.
    tour = _tour(apart[:anchors, :anchors])
    steps = apart[tour, np.roll(tour, -1)]
    steps = steps + 0.25 * steps.mean() + 1e-9  # Even copies get a place of their own.
    # The nearest items get most of the room, since answers are made of them.
    steps /= (np.minimum(tour, np.roll(tour, -1)) + 6) ** 1.5
    steps *= 2 * np.pi / steps.sum()
    angles = np.zeros(len(to_query))
    angles[tour] = steps.cumsum() - steps
    for item in range(anchors, len(angles)):
        place = _cheapest_place(apart, tour, item)
        angles[item] = angles[tour[place]] + steps[place] / 2

    nearest = to_query[:anchors].min()
    reach = (to_query - nearest) / (to_query[:anchors].max() - nearest or 1)
    radii = _INNER + (_OUTER - _INNER) * reach.clip(0, 1) ** 0.7
    radii += (1 - _OUTER) * np.tanh(4 * (reach - 1).clip(0))
    return np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=1)


def _tour(apart: Matrix) -> list[int]:
    """Find a short round trip, by inserting the item farthest from it each time."""
    tour, away = [0], apart[0].copy()
    for _ in range(len(apart) - 1):
        away[tour] = -np.inf
        item = int(away.argmax())
        tour.insert(_cheapest_place(apart, tour, item) + 1, item)
        away = np.minimum(away, apart[item])
    return tour


def _cheapest_place(apart: Matrix, tour: list[int], item: int) -> int:
    here, following = np.array(tour), np.array(tour[1:] + tour[:1])
    return int((apart[item, here] + apart[item, following] - apart[here, following]).argmin())
