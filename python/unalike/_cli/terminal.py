"""Messages, progress bars and tables. Users' text is never read as markup or escape codes."""

from __future__ import annotations

import contextlib
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from unalike._values.types import Progress

# Control characters, line separators, and the marks that reverse the direction of text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_PIPE_WIDTH = 120


def visible(text: str, keep: str = "") -> str:
    """Spell out, as Python would, each character that a terminal would act on."""
    return _UNSAFE.sub(lambda found: found[0] if found[0] in keep else ascii(found[0])[1:-1], text)


def one_line(text: str, limit: int | None = None) -> str:
    """Fit a document into a table's cell."""
    text = " ".join(text.split())
    return visible(text if limit is None or len(text) <= limit else f"{text[: limit - 3]}...")


def tell(message: str) -> None:
    """Write a line for the user to stderr, out of the way of results."""
    print(visible(message.replace("\n", " ")), file=sys.stderr)


def console() -> Console:
    width = None if sys.stdout.isatty() else _PIPE_WIDTH
    return Console(markup=False, emoji=False, highlight=False, width=width)


def new_table(**options: Any) -> Table:
    return Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, **options)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table on a terminal, and tab-separated lines in a pipe."""
    if not sys.stdout.isatty():
        for row in (header, *rows):
            print("\t".join(map(visible, row)))
        return
    table = new_table()
    for name in header:
        table.add_column(Text(visible(name)), justify="right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(visible(cell)) for cell in row))
    console().print(table)


def counted(count: int, noun: str, plural: str = "s") -> str:
    return f"{count:,} {noun}{'' if count == 1 else plural}"


def duration(seconds: float) -> str:
    return (
        f"{seconds * 1000:.{2 if seconds < 0.01 else 0}f} ms" if seconds < 1 else f"{seconds:.1f} s"
    )


def size(count: float) -> str:
    for unit in ("bytes", "KiB", "MiB"):
        if count < 1024:
            return f"{count:.{0 if unit == 'bytes' else 1}f} {unit}"
        count /= 1024
    return f"{count:.1f} GiB"


@contextlib.contextmanager
def progress_bar(*, wanted: bool = True) -> Iterator[Progress | None]:
    """Yield a callback that draws the current stage on stderr, or None if that is no terminal."""
    if not wanted or not sys.stderr.isatty():
        yield None
        return
    from rich import progress  # Costs a pipeline's every call 20 ms for nothing.

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    tasks: dict[str, progress.TaskID] = {}

    def update(stage: str, done: int, total: int) -> None:
        if stage not in tasks:
            while tasks:
                bar.remove_task(tasks.popitem()[1])
            tasks[stage] = bar.add_task(visible(stage), total=None)
            bar.start()
        bar.update(tasks[stage], completed=done, total=total or None)

    try:
        yield update
    finally:
        if tasks:
            bar.stop()
