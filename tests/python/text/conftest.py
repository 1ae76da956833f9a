import pytest
from tiny_models import write_model


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("UNALIKE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("HF_HUB_DISABLE_PROGRESS_BARS", "1")  # A command would leave it set.


@pytest.fixture
def e5(tmp_path):
    """The folder of a tiny model that, by its name, expects prefixes."""
    return write_model(tmp_path / "e5-small-v2")
