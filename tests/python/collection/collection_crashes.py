"""Crash trials. They run in a process of their own, which has one thread and so forks safely."""

import ctypes
import errno
import itertools
import json
import logging
import mmap
import os
import random
import re
import shutil
import signal
import sys
import time
import traceback
from operator import methodcaller
from pathlib import Path

import numpy as np
from collection_model import DIM, Model, contents

import unalike as ua
from unalike._collection import store

FAULTS = {"kill": (0, 0), "error": (errno.EIO, 0), "full": (errno.ENOSPC, 1)}
ACTIONS = {
    "write": "upsert",
    "write and checkpoint": "upsert",
    "update": "update",
    "remove where": "remove where",
}
UNTOUCHED, ACKNOWLEDGED, FAILED = 1, 2, 3


def fork(work, *arguments):
    """The child never closes anything: it ends as a crash does."""
    child = os.fork()
    if child == 0:
        try:
            os._exit(work(*arguments))
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(99)
    return child


def ending(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def opened(folder):
    return ua.Collection(folder, dim=DIM, metric="l2", threads=1)


def recovered(folder):
    with opened(folder) as collection:
        collection.check()
        names = " ".join(sorted(os.listdir(folder)))
        assert re.fullmatch(r"checkpoint-\d+\.unalike( log\.sqlite\S*)+ writer\.lock", names), names
        return contents(collection), collection.info().next_id


def state(model):
    return dict(model.items), model.next_id


def variable(name):
    return ctypes.c_int.in_dll(ctypes.CDLL(None), name)


def fault_at_each_call(root, operation, fault):
    """Return the letters of the calls that `operation` makes, having broken each in turn."""
    template, folder, model = root / "template", root / "trial", Model(0)
    template.mkdir()
    if operation != "create":
        with opened(template) as collection:
            for step in range(12):
                model.write(collection)
                if step == 6:
                    collection.checkpoint()
    before = state(model)
    change = methodcaller("checkpoint")
    if operation in ACTIONS:
        change = model.step(ACTIONS[operation])
        assert state(model) != before
    elif operation == "refused write":
        change = methodcaller("add", np.ones((1, DIM)), [max(model.items)])
    after = state(model)
    variable("fault_errno").value, variable("fault_lasts").value = FAULTS[fault]

    def trial(call, then_write):
        collection = None if operation == "create" else opened(folder)
        if operation == "write and checkpoint":
            store._CHECKPOINT_WEIGHT = 1
        variable("fault_at").value = call
        try:
            opened(folder) if collection is None else change(collection)
            outcome = ACKNOWLEDGED
        except OSError:
            outcome = FAILED
        except ValueError as error:
            assert "already exists" in str(error)
            outcome = FAILED
        variable("fault_at").value = 0
        if variable("calls").value < call:
            (root / "trace").write_bytes(
                (ctypes.c_char * 4096).in_dll(ctypes.CDLL(None), "trace").value
            )
            return UNTOUCHED
        if collection is not None:
            assert contents(collection) == (after if outcome == ACKNOWLEDGED else before)[0]
            if then_write:
                collection.add(np.ones((1, DIM)), ids=[-1])
        return outcome

    for call in itertools.count(1):
        for then_write in (False, True) if fault != "kill" and operation != "create" else (False,):
            shutil.rmtree(folder, ignore_errors=True)
            shutil.copytree(template, folder)
            outcome = ending(fork(trial, call, then_write))
            found = recovered(folder)
            if outcome == UNTOUCHED:
                assert found == after
                return (root / "trace").read_text()
            if then_write:
                assert found[0].pop(-1)
            # Only a crash, or a disk that takes nothing more before one, leaves the outcome open.
            unknown = outcome == -signal.SIGKILL or (fault == "full" and not then_write)
            allowed = {ACKNOWLEDGED: [after], FAILED: [before], -signal.SIGKILL: []}[outcome]
            if unknown and outcome != ACKNOWLEDGED:
                allowed = [before, after]
            assert found in allowed, (call, outcome, then_write)


def kills(root, count):
    """Kill a writer at random moments. Return what the kills were seen to cut short."""
    store._CHECKPOINT_WEIGHT = 30
    acknowledged = np.frombuffer(mmap.mmap(-1, 8), np.int64)
    rng, seen = random.Random(0), {"writes": 0, "unacknowledged": 0, "checkpoints": 0}

    def write_for_ever(folder, model):
        collection = opened(folder)
        while True:
            model.write(collection)
            acknowledged[0] += 1

    for kill in range(int(count)):
        if kill % 20 == 0:
            folder, model = root / str(kill), Model(kill)
        acknowledged[0] = 0
        writer = fork(write_for_ever, folder, model)
        try:
            # Some kills strike while it opens, the others after a few writes.
            wanted, deadline = rng.randrange(6), time.monotonic() + 60
            while acknowledged[0] < wanted and time.monotonic() < deadline:
                time.sleep(0.0005)
            time.sleep(rng.uniform(0, 0.006))
        finally:
            os.kill(writer, signal.SIGKILL)
        assert ending(writer) == -signal.SIGKILL
        seen["writes"] += int(acknowledged[0])
        seen["checkpoints"] += len([*folder.glob("*.unalike"), *folder.glob(".*.tmp")]) > 1
        for _ in range(acknowledged[0]):
            model.step()
        found = recovered(folder)
        if found != state(model):
            model.step()
            assert found == state(model), f"kill {kill} lost or invented a write"
            seen["unacknowledged"] += 1
    return seen


if __name__ == "__main__":
    logging.disable()
    name, root, *options = sys.argv[1:]
    print(json.dumps(globals()[name](Path(root), *options)))
