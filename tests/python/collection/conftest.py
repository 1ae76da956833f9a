import pytest

from unalike._collection import store


@pytest.fixture
def frequent_checkpoints(monkeypatch):
    monkeypatch.setattr(store, "_CHECKPOINT_WEIGHT", 60)
