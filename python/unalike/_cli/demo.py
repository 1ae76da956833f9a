"""Compare plain and diverse answers on the docstrings of Python's standard library.

unalike demo
unalike demo "how do I compress a file?"
unalike demo --web
"""

from __future__ import annotations

import argparse
import platform
import statistics
import time
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from rich.console import Console
from rich.text import Text

import unalike
from unalike._cli import demo_index, serve, terminal, values
from unalike._cli.answers import verdict
from unalike._cli.embedding import load_text_model, note
from unalike._text.model import DEFAULT_MODEL
from unalike._values.rules import Diversity
from unalike._values.types import FloatArray

_TIMED_RUNS = 5
_TIMING_SECONDS = 0.2
_ROUNDING = 1e-6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "question", nargs="*", type=values.words, help="your own question (default: a few of ours)"
    )
    parser.add_argument("-k", type=values.positive_count, default=6, help="default: %(default)s")
    parser.add_argument(
        "--max-similarity",
        metavar="S",
        type=values.number,
        help="how alike two answers may be (default: no limit, but Auto)",
    )
    parser.add_argument("--web", action="store_true", help="explore in a browser")
    serve.add_server_flags(parser)


def run(args: argparse.Namespace) -> None:
    rule: unalike.Auto | unalike.Apart = unalike.Auto()
    limit, title = demo_index.MAX_SIMILARITY, "unalike: Auto(), with nothing to set"
    if args.max_similarity is not None:
        limit = args.max_similarity
        rule, title = (
            unalike.Apart(max_similarity=limit),
            f"unalike: no two more alike than {limit:g}",
        )
    path = demo_index.index_path()
    if not path.exists():
        terminal.tell(f"First run: indexing the standard library into {path.parent}")
    embedder = load_text_model(DEFAULT_MODEL)
    with terminal.progress_bar() as progress:
        index = demo_index.open_or_build(embedder, progress)
    if args.web:
        serve.start(path, args, demo_index.QUESTIONS)
        return

    console = terminal.console()
    console.print(
        f"{len(index):,} docstrings of Python {platform.python_version()}, "
        f"{index.dim} dimensions, {unalike.kernel_name()} kernels"
    )
    own = " ".join(args.question).strip()
    questions = [own] if own else demo_index.QUESTIONS
    for question, query in zip(
        questions, embedder.embed_queries(questions, warn=note), strict=True
    ):
        console.print(f"\n{terminal.one_line(question)}", style="bold cyan")
        plain = _answer(index, query, args.k, None)
        diverse = _answer(index, query, args.k, rule)
        _print_side_by_side(console, plain, diverse, title, limit)
    if not own:
        console.print('\nAsk your own with: unalike demo "a question"')
        console.print(f"Forbid near-repeats with: unalike demo --max-similarity {limit:g}")


@dataclass
class _Answer:
    result: unalike.Result
    items: unalike.Items
    seconds: float


def _answer(index: unalike.Index, query: FloatArray, k: int, rule: Diversity | None) -> _Answer:
    """Take the median of a few runs, since the first one also pays for reading the file."""
    times: list[float] = []
    while len(times) < _TIMED_RUNS and sum(times) < _TIMING_SECONDS:
        started = time.perf_counter()
        result = index.search(query, k, diversity=rule)
        times.append(time.perf_counter() - started)
    return _Answer(result, index.get(result.ids), statistics.median(times))


def _print_side_by_side(
    console: Console, plain: _Answer, diverse: _Answer, title: str, limit: float
) -> None:
    table = terminal.new_table(expand=True)
    table.add_column("", justify="right", style="dim", no_wrap=True)
    for heading in ("Plain search", title):
        table.add_column(heading, ratio=1, no_wrap=True)
    repeats, left_over = (_repeats(one.items.vectors, limit) for one in (plain, diverse))
    rows = zip_longest(_cells(plain, repeats), _cells(diverse, left_over), fillvalue="")
    outcome = terminal.counted(len(left_over), "near-repeat")
    if diverse.result.gap is not None or diverse.result.reason:
        outcome = verdict(diverse.result)
    for rank, (left, right) in enumerate(rows, start=1):
        table.add_row(str(rank), left, right)
    table.add_section()
    table.add_row(
        "",
        f"{terminal.duration(plain.seconds)}; {terminal.counted(len(repeats), 'near-repeat')}",
        f"{terminal.duration(diverse.seconds)}; {outcome}",
        style="bold",
    )
    console.print(table)


def _repeats(unit_vectors: FloatArray, limit: float) -> dict[int, int]:
    """Map each row that is too like an earlier one to the first such row."""
    alike = np.tril(unit_vectors @ unit_vectors.T > limit + _ROUNDING, k=-1)
    return {row: int(earlier.argmax()) for row, earlier in enumerate(alike) if earlier.any()}


def _cells(answer: _Answer, repeats: dict[int, int]) -> list[Text]:
    return [
        Text.assemble(
            (f"(like {repeats[row] + 1}) " if row in repeats else "", "yellow"),
            terminal.one_line(answer.items.attributes["text"][row]),
            (f"\n  {1 - answer.result.distances[row]:.2f} {terminal.visible(name)}", "dim"),
        )
        for row, name in enumerate(answer.items.ids)
    ]
