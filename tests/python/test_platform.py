"""The calls that differ between systems."""

import ast
import errno
import re
import sys
from pathlib import Path

import pytest

import unalike
from unalike._platform import system

PACKAGE = Path(unalike.__file__).parent


def functions(name):
    tree = ast.parse((PACKAGE / "_platform" / name).read_text(encoding="utf-8"))
    defined = (node for node in tree.body if isinstance(node, ast.FunctionDef))
    return {node.name: ast.unparse(node.args) for node in defined}


def test_both_systems_offer_the_same_functions():
    assert functions("posix.py") == functions("windows.py")


def test_only_the_platform_makes_calls_that_differ_between_systems():
    modules = r"(import|from) (fcntl|msvcrt|ctypes|signal|resource|termios|pwd)\b"
    calls = r"\bos\.(fsync|fdatasync|fork|register_at_fork|gete?uid|sched_\w+|name)\b|sys\.platform"
    callers = {
        path.parent.name
        for path in PACKAGE.rglob("*.py")
        if re.search(f"{modules}|{calls}", path.read_text(encoding="utf-8"))
    }
    assert callers == {"_platform"}


def test_a_lock_has_one_holder_until_it_is_given_up(tmp_path):
    with (tmp_path / "lock").open("ab") as first, (tmp_path / "lock").open("ab") as second:
        system.lock(first.fileno())
        with pytest.raises(BlockingIOError):
            system.lock(second.fileno())
        system.unlock(first.fileno())
        system.lock(second.fileno())


def test_a_file_replaces_another(tmp_path):
    draft, target = tmp_path / "draft", tmp_path / "名前"
    draft.write_text("new")
    target.write_text("old")
    system.replace(draft, target)
    assert (list(tmp_path.iterdir()), target.read_text()) == ([target], "new")


@pytest.mark.skipif(sys.platform == "win32", reason="it stands in for macOS")
@pytest.mark.parametrize(("refused", "expected"), [(False, [51]), (True, [51, "fsync"])])
def test_macos_is_asked_to_empty_the_drives_cache(tmp_path, monkeypatch, refused, expected):
    calls = []

    def control(_, command):
        calls.append(command)
        if refused:
            raise OSError(errno.ENOTSUP, "not on this file system")

    monkeypatch.setattr("fcntl.F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr("fcntl.fcntl", control)
    monkeypatch.setattr("os.fsync", lambda _: calls.append("fsync"))
    system.sync_folder(tmp_path)
    assert calls == expected
