"""Write a file again without its near-duplicates, and a report of the groups.

unalike dedup reviews.csv --text body
unalike dedup vectors.npy --max-similarity 0.98 -o clean.npy
unalike dedup shop.unalike
"""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

from unalike import Collection, Duplicates, Flat, Hnsw, Index, Vamana
from unalike._cli import dedup_report, input_flags, inputs, passages, values
from unalike._cli.embedding import load_text_model, note
from unalike._cli.outputs import STANDARD_STREAM, Outputs, renamed
from unalike._cli.terminal import counted, duration, progress_bar, tell
from unalike._collection import folder
from unalike._engine.base_index import BaseIndex
from unalike._opening import holds_shards, open_for_reading, open_for_writing
from unalike._readers import Items, ReadOptions, format_named_by, open_items
from unalike._readers.items import Source
from unalike._values.types import Metric, Progress
from unalike._writers import TEXT_FORMATS, write_without

_USUAL_MAX_SIMILARITY = 0.95
_INDEX_SIGNATURE = b"\x89UNALIKE"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="the rows that are kept (default: NAME.dedup.ENDING)"
    )
    parser.add_argument(
        "--report", metavar="FILE", help="the groups (default: NAME.duplicates.jsonl)"
    )
    limits = parser.add_mutually_exclusive_group()
    limits.add_argument(
        "--max-similarity",
        metavar="S",
        type=values.number,
        help=f"rows more alike than this are duplicates (default: {_USUAL_MAX_SIMILARITY})",
    )
    limits.add_argument(
        "--min-distance", metavar="D", type=values.number, help="rows nearer than this are"
    )
    parser.add_argument("--metric", choices=get_args(Metric), help="default: cosine")
    parser.add_argument(
        "--exact",
        action=argparse.BooleanOptionalAction,
        help="miss no pair (default: up to 250,000 rows)",
    )
    parser.add_argument("--threads", metavar="N", type=values.thread_count, help="default: all")


def run(args: argparse.Namespace) -> None:
    started = time.perf_counter()
    with contextlib.ExitStack() as stack:
        outputs = stack.enter_context(Outputs([args.input, *(args.attributes or ())]))
        plan = _plan_index if _is_index(Path(args.input)) else _plan_file
        job = plan(args, outputs, stack)
        report = args.report or _usual_report(args)
        report_path = report and outputs.claim(report, "--report")
        limit = _limit(args, job.metric)
        index = job.index()
        size = len(index)
        with progress_bar() as progress:
            found = index.duplicates(
                **limit, exact=args.exact, threads=args.threads, progress=progress
            )
        groups = dedup_report.groups(index, found, job.describe)
        if report_path:
            groups = dedup_report.written(groups, report_path)
        doubtful = dedup_report.least_alike(groups)
        job.write(found)
        outputs.publish()
    ((name, value),) = limit.items()
    tell(
        f"Kept {len(found.kept):,} of {counted(size, 'item')} and dropped "
        f"{size - len(found.kept):,}, in {counted(len(found.groups), 'group')}, at "
        f"--{name.replace('_', '-')} {value}, in {duration(time.perf_counter() - started)}"
    )
    tell(
        "The result is exact: no two kept items are within the limit"
        if found.exact
        else "The result is approximate: a few duplicates may be left; --exact finds them all"
    )
    dedup_report.tell_of(doubtful)
    tell(f"Wrote {', '.join(outputs.names)}")


@dataclasses.dataclass
class _Job:
    """An input whose outputs are claimed. Nothing slow has been done yet."""

    metric: Metric
    index: Callable[[], BaseIndex]
    describe: dedup_report.Describe
    write: Callable[[Duplicates], None]


def _plan_file(args: argparse.Namespace, outputs: Outputs, stack: contextlib.ExitStack) -> _Job:
    load_model = functools.cache(lambda: load_text_model(args.model, args.threads))
    options = input_flags.read_options(args, "items")
    if passages.are_wanted(args, options, {}):
        files = [passages.read(args, options, load_model, {})]
    else:
        files = _read(args, dataclasses.replace(options, content_only=True), stack)
    items, *tables = files
    names = [args.output or _usual_output(args.input, items.source)]
    names += [str(Path(names[0]).parent / _usual_output(t.source.name, t.source)) for t in tables]
    paths = [_claim(outputs, name, one.source) for name, one in zip(names, files, strict=True)]
    metric = args.metric or items.metric or "cosine"

    def index() -> Index:
        vectors = inputs.vectors(items, load_model)
        try:
            return Index.build(vectors, metric, graph=Flat(), threads=args.threads)
        except ValueError as error:
            raise inputs.in_terms_of_the_file(error, items) from None

    def write(found: Duplicates) -> None:
        dropped = _dropped(found)
        for one, name, path in zip(files, names, paths, strict=True):
            for message in write_without(one, dropped, path, zipped=name.lower().endswith(".gz")):
                note(f"{name}: {message}")
        if items.skipped:
            note("the empty rows were compared with none, and are kept")

    return _Job(metric, index, dedup_report.describe_rows(files), write)


def _read(
    args: argparse.Namespace, options: ReadOptions, stack: contextlib.ExitStack
) -> list[Items]:
    """Read the input, and the tables that go with it row by row."""

    def read(path: str, how: ReadOptions) -> Items:
        with progress_bar() as progress:
            items = stack.enter_context(open_items(path, how, progress))
        for message in items.source.notes:
            note(message)
        return items

    if not args.attributes:
        return [read(args.input, options)]
    of_vectors, of_tables = inputs.options_with_tables(options)
    items = read(args.input, of_vectors)
    tables = [
        inputs.read_table(items, functools.partial(read, name, of_tables))
        for name in args.attributes
    ]
    return [items, *tables]


def _plan_index(args: argparse.Namespace, outputs: Outputs, _: contextlib.ExitStack) -> _Job:
    index = open_for_reading(args.input, threads=args.threads)
    if args.metric not in (None, index.metric):
        raise ValueError(f"{args.input} is an index, and has its own metric, {index.metric}")
    is_folder = Path(args.input).is_dir()
    path = outputs.claim(args.output or renamed(args.input, "dedup"), "-o", folder=is_folder)

    def write(found: Duplicates) -> None:
        with progress_bar() as progress:
            if not isinstance(index, Index):
                index.save(path, progress=progress)
                with open_for_writing(path, threads=args.threads) as shards:
                    _thin_out(shards, found, progress)
            elif is_folder:
                with Collection.from_index(index, path) as copy:
                    _thin_out(copy, found, progress)
                    copy.checkpoint(progress=progress)
            elif isinstance(index.info().graph, Hnsw | Vamana | Flat):
                _thin_out(index, found, progress)
                index.save(path, progress=progress)
            else:
                _built_again(index, found, progress).save(path, progress=progress)

    return _Job(index.metric, lambda: index, dedup_report.describe_items(index), write)


def _thin_out(index: BaseIndex, found: Duplicates, progress: Progress | None) -> None:
    index.remove(_dropped(found))
    index.compact(progress=progress)


def _built_again(index: Index, found: Duplicates, progress: Progress | None) -> Index:
    """A graph that is built once cannot lose items."""
    info, items = index.info(), index.get(found.kept)
    settings = {name: getattr(info, name) for name in ("graph", "threads", "seed", "metadata")}
    columns: dict[str, Any] = {"ids": items.ids, "attributes": items.attributes}
    return Index.build(items.vectors, info.metric, progress=progress, **columns, **settings)


def _dropped(found: Duplicates) -> list[Any]:
    return [one for group in found.groups.values() for one in group]


def _is_index(path: Path) -> bool:
    if not path.is_file():
        return (path / folder.LOG).is_file() or holds_shards(path)
    with path.open("rb") as file:
        return file.read(len(_INDEX_SIGNATURE)) == _INDEX_SIGNATURE


def _limit(args: argparse.Namespace, metric: Metric) -> dict[str, Any]:
    if args.min_distance is not None:
        limit = {"min_distance": args.min_distance}
    elif args.max_similarity is not None:
        limit = {"max_similarity": args.max_similarity}
    elif metric == "cosine":
        limit = {"max_similarity": _USUAL_MAX_SIMILARITY}
        note(f"took --max-similarity {_USUAL_MAX_SIMILARITY}; the right limit depends on the model")
    else:
        flag = "--min-distance" if metric == "l2" else "--max-similarity"
        raise ValueError(f"under {metric}, say what a duplicate is with {flag}")
    Index(1, metric).duplicates(**limit)  # A limit that does not fit is refused before embedding.
    return limit


def _usual_output(path: str, source: Source) -> str:
    if source.format == "documents":
        return renamed(path, "dedup", ".jsonl")
    return path if path == STANDARD_STREAM else renamed(path, "dedup")


def _usual_report(args: argparse.Namespace) -> str | None:
    """It goes beside the output. A pipe gets none unless it is asked for."""
    output = args.output or args.input
    if output == STANDARD_STREAM:
        return None
    name = renamed(output if args.input == STANDARD_STREAM else args.input, "duplicates", ".jsonl")
    return str(Path(args.output or ".").parent / name)


def _claim(outputs: Outputs, name: str, source: Source) -> Path:
    written = "jsonl" if source.format == "documents" else source.format
    named = format_named_by(Path(name))
    if named not in (None, written, format_named_by(Path(source.name))) or (
        name.lower().endswith(".gz") and source.format not in TEXT_FORMATS
    ):
        raise ValueError(f"the rows are written as {written}, which the name {name} belies")
    return outputs.claim(name, "-o")
