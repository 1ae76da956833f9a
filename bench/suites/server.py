"""Searches a second over HTTP under wrk, beside uvicorn routes that only parse the same bodies."""

import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from bench import cache
from bench.datasets import Dataset
from bench.engines import process
from bench.engines.unalike import FILE
from bench.suite import Options, Row, Suite
from bench.tables import shown, table

K = 10
QUERIES = 400
CONNECTIONS = 16
SECONDS = 2
BARE = {"asgi": "bare uvicorn", "fastapi": "bare FastAPI"}

# wrk sends the lines of the file that it is given, in turn.
SCRIPT = """
local requests, last = {}, 0
function init(arguments)
  for body in io.lines(arguments[1]) do
    requests[#requests + 1] = wrk.format("POST", nil, {["Content-Type"] = "application/json"}, body)
  end
end
function request()
  last = last % #requests + 1
  return requests[last]
end
"""


@contextmanager
def started(*arguments: str) -> Iterator[str]:
    """Run a module that serves on loopback, and give its address."""
    command, environment = [sys.executable, "-m", *arguments], os.environ | {"UNALIKE_API_KEY": ""}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as server:
        try:
            said = ""
            for line in server.stderr or ():
                said += line
                if address := re.search(r"http://127\.0\.0\.1:\d+/", line):
                    yield address[0]
                    return
            raise RuntimeError(f"{arguments[0]} did not start: {said}")
        finally:
            server.kill()


def requests_a_second(address: str, bodies: Path, seconds: int) -> float:
    load = ["-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", "-s", str(bodies.with_name("send.lua"))]
    command = ["wrk", *load, f"{address}search", "--", str(bodies)]
    report = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    if "Non-2xx" in report or "Socket errors" in report:
        raise RuntimeError(f"requests failed:\n{report}")
    return float(report.partition("Requests/sec:")[2].split()[0])


def searches(data: Dataset) -> dict[str, dict[str, Any]]:
    limit = "min_distance" if data.metric == "l2" else "max_similarity"
    return {"plain": {}, "Apart": {"diversity": [{"rule": "apart", limit: data.limits["middle"]}]}}


def run(data: Dataset, options: Options) -> list[Row]:
    if shutil.which("wrk") is None:
        cache.log("wrk is not installed, so the server is not measured")
        return []
    index = process.stored("unalike", data) / FILE
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "send.lua").write_text(SCRIPT)
        ours = stack.enter_context(started("unalike", "serve", str(index), "--port", "0"))
        loads = {
            kind: (stack.enter_context(started("bench.bare_server", kind)), folder / "plain")
            for kind in BARE
        }
        for name, fields in searches(data).items():
            bodies = ({"vector": one, "k": K, **fields} for one in data.queries[:QUERIES].tolist())
            (folder / name).write_text("\n".join(map(json.dumps, bodies)))
            loads[name] = (ours, folder / name)
        for load in loads.values():
            requests_a_second(*load, seconds=1)
        rounds = [
            {name: requests_a_second(*load, SECONDS) for name, load in loads.items()}
            for _ in range(options.rounds)
        ]
    rates = {name: statistics.median(one[name] for one in rounds) for name in loads}
    bare = {kind: rates[kind] for kind in BARE}
    return [{"search": name, "rate": rates[name], **bare} for name in searches(data)]


def render(rows: list[Row], plots: Path) -> str:
    return table(
        ["set", "search", "unalike", *BARE.values(), *(f"over {name}" for name in BARE.values())],
        (
            [
                *(row["set"], row["search"]),
                *(f"{row[name]:,.0f}" for name in ("rate", *BARE)),
                *(shown(row["rate"] / row[kind]) for kind in BARE),
            ]
            for row in rows
        ),
    )


SUITE = Suite(
    "server", "Server", run, render, sets=("packages", "photos"), quick_sets=("packages-quick",)
)
