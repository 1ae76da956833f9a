import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def run_trials(*arguments, **environment):
    done = subprocess.run(
        [sys.executable, HERE / "collection_crashes.py", *arguments],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"} | environment,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def disk_faults(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("faults are injected with LD_PRELOAD")
    library = tmp_path_factory.mktemp("faults") / "disk_faults.so"
    command = ["cc", "-shared", "-fPIC", "-o", library, HERE / "disk_faults.c", "-ldl"]
    subprocess.run(command, check=True)
    return str(library)


# What a power cut needs, and a kill does not: the order of writes (w), syncs (s), renames (r)
# and deletions (u).
COMMIT = "[ws]*ws"
SAVE = "w+srs"
ORDERS = {
    "create": f".*{SAVE}{COMMIT}.*",
    "write": COMMIT,
    "update": COMMIT,
    "remove where": COMMIT,
    "refused write": COMMIT * 2,
    "checkpoint": f"{SAVE}{COMMIT}u",
    "write and checkpoint": f"{COMMIT}{SAVE}{COMMIT}u",
}


@pytest.mark.parametrize("fault", ["kill", "error", "full"])
@pytest.mark.parametrize("operation", ORDERS)
def test_a_fault_at_each_disk_call_loses_nothing(tmp_path, disk_faults, operation, fault):
    calls = run_trials("fault_at_each_call", tmp_path, operation, fault, LD_PRELOAD=disk_faults)
    assert re.fullmatch(ORDERS[operation], calls)


def test_200_kills_of_a_writer_lose_nothing_that_was_acknowledged(tmp_path):
    seen = run_trials("kills", tmp_path, "200")
    assert seen["writes"] > 400
    assert seen["unacknowledged"] > 0
