"""Markdown tables, and the forms of their figures."""

from collections.abc import Iterable, Sequence
from typing import Any

from bench.suite import Row

TIMES = "\N{MULTIPLICATION SIGN}"
RATIO = "{:.2f}" + TIMES
SHARE = "{:.3f}"
PERCENT = "{:.3%}"


def table(header: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    cells = [header, ["---"] * len(header), *lines]
    return "\n".join("| " + " | ".join(str(cell) for cell in line) + " |" for line in cells)


def grouped(rows: Iterable[Row], *keys: str) -> dict[Any, list[Row]]:
    """By the value of one key or the tuple of several, in order of first appearance."""
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        values = tuple(row[key] for key in keys)
        groups.setdefault(values if len(keys) > 1 else values[0], []).append(row)
    return groups


def ratio(value: float | None, other: float | None) -> float | None:
    return value / other if value is not None and other else None


def shown(value: float | None, form: str = RATIO) -> str:
    return "n/a" if value is None else form.format(value)


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "n/a"
    if seconds < 1e-3:
        return f"{seconds * 1e6:.0f} µs"
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.1f} s"
