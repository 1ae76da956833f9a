import pytest

from unalike._readers import ReadOptions, read_items


@pytest.fixture
def read(tmp_path):
    def read(content, name="t.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_items(tmp_path / name, ReadOptions(**options))

    return read
