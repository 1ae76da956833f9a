"""The cache of optima: what it calls proven, and what it does with a better answer."""

import numpy as np
import pytest

from bench import optima
from bench.datasets.dataset import Dataset, Source, write

CASE = optima.Case(2, "low")


@pytest.fixture
def data(tmp_path):
    # The nearest point blocks the next two, which together beat it and the far one.
    base = np.array([[0.1], [-1], [1.1], [9]], np.float32)
    write(Source("l2", base, np.zeros((2, 1), np.float32), limits=(2.0,)), tmp_path / "line")
    return Dataset(tmp_path / "line")


def test_an_unproven_set_gives_way_to_a_better_valid_one(data, monkeypatch):
    monkeypatch.setattr(optima, "BUDGET", 0)
    known = optima.Optima(data, CASE, quick=False)
    assert not known.proven(0)
    known.offer(0, [0, 1])
    assert known.distances(0) == pytest.approx([0.1, 9])
    known.offer(0, [1, 2])
    assert optima.Optima(data, CASE, quick=False).distances(0) == pytest.approx([1, 1.1])


def test_a_larger_budget_retries_what_is_unproven(data, monkeypatch):
    monkeypatch.setattr(optima, "QUICK_BUDGET", 0)
    assert not optima.Optima(data, CASE, quick=True).proven(0)
    known = optima.Optima(data, CASE, quick=False)
    assert known.proven(0)
    assert known.distances(0) == pytest.approx([1, 1.1])
