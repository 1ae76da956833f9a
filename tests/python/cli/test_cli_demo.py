import sysconfig

import pytest

import unalike as ua
from unalike._cli import demo_index

SOURCE = '''"""Tools for the network."""
raise SystemExit("must not be run")

class Client:
    def close(self):
        """Close the
        connection.

        This paragraph is left out.
        """

        def inner():
            """Nobody can call this."""

if True:
    async def close():
        """Close the connection."""

def short():
    """Too short."""
'''


@pytest.fixture
def library(tmp_path, monkeypatch):
    folder = tmp_path / "library"
    for name in ("net/__init__.py", "site-packages/other.py"):
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_text(SOURCE)
    (folder / "broken.py").write_text("def (")
    real = sysconfig.get_path
    monkeypatch.setattr(sysconfig, "get_path", lambda n: folder if n == "stdlib" else real(n))
    return folder


def test_docstrings_are_found_without_running_code(library):
    assert demo_index.find_docstrings(library) == [
        ("net", "net", "module", "Tools for the network."),
        ("net.Client.close", "net", "method", "Close the connection."),
        ("net.close", "net", "function", "Close the connection."),
    ]


@pytest.mark.parametrize(
    ("flags", "heading"), [([], "Auto()"), (["--max-similarity", 0.8], "more alike than 0.8")]
)
def test_the_demo_shows_a_repeat_on_the_plain_side_only(cli, library, flags, heading):
    run = cli("demo", "hang", "up", "the", "connection", "-k", 2, *flags)
    assert heading in run.out
    assert "First run" in run.err
    assert f"{ua.kernel_name()} kernels" in run.out
    second = next(line for line in run.out.splitlines() if line.split()[:1] == ["2"])
    assert " ".join(second.split()) == "2 (like 1) Close the connection. Tools for the network."


def test_the_index_is_cached_and_made_again_if_damaged(cli, library):
    cli("demo")
    (library / "more.py").write_text('"""One more module."""')
    again = cli("demo")
    assert again.err == ""
    assert again.out.startswith("3 docstrings")
    assert all(question in again.out for question in demo_index.QUESTIONS)
    demo_index.index_path().write_bytes(b"damaged")
    assert cli("demo").out.startswith("4 docstrings")
