"""What only a real process shows: signals, closed pipes and terminals."""

import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest

COMMAND = [sys.executable, "-m", "unalike"]


def test_a_closed_pipe_ends_the_command_quietly(shop, tmp_path):
    np.save(tmp_path / "q.npy", np.ones((5000, 4)))
    search = [*COMMAND, "search", shop / "shop.unalike", "--queries", tmp_path / "q.npy"]
    with subprocess.Popen(search, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"query\trank\tid\tdistance")
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


def test_ctrl_c_during_the_progress_bar_keeps_the_earlier_index(tmp_path):
    np.save(tmp_path / "x.npy", np.random.default_rng(0).random((200_000, 32), np.float32))
    (tmp_path / "x.unalike").write_text("earlier")
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, "build", "x.npy", "--graph", "hnsw:build_beam=500"],
        cwd=tmp_path,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"linking" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert process.returncode == 130
    assert b"Traceback" not in shown
    assert shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l"), "the cursor is left hidden"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["x.npy", "x.unalike"]
    assert (tmp_path / "x.unalike").read_text() == "earlier"


@pytest.mark.parametrize("command", ["build", "search", "tune", "dedup", "add"])
def test_too_many_threads_are_refused_before_any_work(cli, command):
    run = cli(command, "absent.txt", "--threads", 1025)
    assert run.status == 2 and "at most 1024 threads" in run.err
