"""Damaged files, full disks and kills, through Python."""

import errno
import os
import resource
import signal
import subprocess
import sys

import numpy as np
import pytest

import unalike as ua

VECTORS = np.random.default_rng(0).normal(size=(60, 40)).astype(np.float32)


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "un índice" / "über sicht.unalike"
    path.parent.mkdir()
    ua.Index.build(VECTORS, ids=[f"é{row}" for row in range(60)]).save(path)
    return path


def answers(path):
    results = ua.Index.open(path).search_batch(VECTORS[:2], k=3)
    return [(list(result.ids), result.distances.tolist()) for result in results]


def test_a_path_may_be_text_or_relative(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    ua.Index.open(str(path)).save("ñ ü")
    assert answers("ñ ü") == answers(path)


def test_ids_of_any_size_and_script_come_back(tmp_path):
    for ids in ([2**63 - 1, -(2**63), 2**53 + 1], ["007", "名前\0", ""]):
        ua.Index.build(np.eye(3), ids=ids).save(tmp_path / "x")
        assert list(ua.Index.open(tmp_path / "x").ids()) == ids


def test_damage_gives_an_error_or_the_same_answers_and_never_passes_a_check(path):
    sound, expected = path.read_bytes(), answers(path)
    unharmed = 0
    for at in range(0, len(sound), 101):
        changed = sound[:at] + bytes([sound[at] ^ 0x10]) + sound[at + 1 :]
        for damaged in (sound[:at], sound[:at].ljust(len(sound), b"\0"), changed):
            path.unlink()
            path.write_bytes(damaged)
            with pytest.raises(ua.FileFormatError):
                ua.Index.open(path).check()
            try:
                assert answers(path) == expected
                unharmed += 1
            except ua.FileFormatError:
                pass
    assert unharmed > 0  # vectors that no search reads are not read


def test_a_disk_that_fills_up_is_reported_and_costs_nothing(path):
    earlier = path.read_bytes()
    index = ua.Index.build(-VECTORS)
    soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, hard))
    try:
        with pytest.raises(OSError, match="cannot save") as raised:
            index.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))
    assert raised.value.errno == errno.EFBIG
    assert path.read_bytes() == earlier and os.listdir(path.parent) == [path.name]


KILLED_SAVE = """
import os, signal, sys
import unalike as ua

def kill(stage, done, total):
    if stage == "saving" and done >= float(sys.argv[2]) * total:
        os.kill(os.getpid(), signal.SIGKILL)

index = ua.Index.open(sys.argv[1])
index.remove(["é0"])
index.save(sys.argv[1], progress=kill)
"""


@pytest.mark.parametrize("share", ["0", "0.5", "1"])
def test_a_kill_during_a_save_leaves_the_earlier_file(path, share):
    earlier = path.read_bytes()
    ended = subprocess.run([sys.executable, "-c", KILLED_SAVE, path, share], check=False)
    assert ended.returncode == -signal.SIGKILL
    assert path.read_bytes() == earlier
