"""The latest rows of each suite on each set, as JSON in the cache."""

import os
import platform
import re
import subprocess
from datetime import date
from pathlib import Path
from typing import Any

from bench import cache
from bench.suite import Row


def folder(quick: bool, split: str) -> Path:
    return cache.folder("results", f"{'quick' if quick else 'full'}-{split}")


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}"
    )


def _commit() -> str:
    command = ["git", "-C", str(Path(__file__).parent), "rev-parse", "--short", "HEAD"]
    try:
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()
    except FileNotFoundError:
        return ""


def save(where: Path, suite: str, name: str, rows: list[Row], seconds: float) -> None:
    (where / suite).mkdir(exist_ok=True)
    run = {"machine": machine(), "date": str(date.today()), "commit": _commit(), "seconds": seconds}
    rows = [{"set": name, **row} for row in rows]
    cache.write_json(where / suite / f"{name}.json", {**run, "rows": rows})


def runs(where: Path, suite: str) -> list[dict[str, Any]]:
    paths = sorted((where / suite).glob("[!.]*.json"), key=lambda path: path.stem)
    return [cache.read_json(path) for path in paths]


def rows(where: Path, suite: str) -> list[Row]:
    return [row for run in runs(where, suite) for row in run["rows"]]
