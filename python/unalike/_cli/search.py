"""Find items that are near a query and unlike each other.

unalike search shop.unalike "red shoes" --max-similarity 0.8 --per-group seller=2
unalike search shop.unalike --like 007 --where 'price<50' --mmr 0.5
unalike search x.unalike --queries q.npy --min-distance 170 --json
"""

from __future__ import annotations

import argparse
import dataclasses
import sys
import time
from typing import Any

from unalike import Apart, PerGroup, Spread
from unalike._cli import answers, queries, values
from unalike._cli.filters import parse_where
from unalike._cli.names import attribute_name, item_id, item_ids, with_attribute_names
from unalike._cli.terminal import counted, progress_bar, tell
from unalike._engine.base_index import BaseIndex
from unalike._engine.search import SCALAR_OPTIONS
from unalike._opening import open_for_reading
from unalike._values.graphs import StopRule
from unalike._values.rules import Rule

# Each other rule gets a flag of its own name, whose value is the rule's first field.
_OBJECTIVES = {
    name: kind for name, kind in values.kinds(Rule).items() if kind not in (Apart, PerGroup, Spread)
}
_VALUE_OF_TYPE: dict[str, dict[str, Any]] = {
    "bool": {"action": "store_true"},
    "int | None": {"type": values.count},
    "float | None": {"type": values.number},
    "int | float | None": {"type": values.count_or_inf},
}
# Answers are written a batch at a time, so that they flow through a pipe in bounded memory.
_BATCH = 256


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("index", metavar="INDEX")
    parser.add_argument(
        "query", metavar="QUERY", nargs="?", type=values.words, help="text, or a vector: '[1, 0.5]'"
    )
    parser.add_argument(
        "--like", metavar="ID", type=values.words, help="search with this item's vector, without it"
    )
    parser.add_argument("-k", type=values.count, default=10, help="items to find (default: 10)")
    _add_rule_flags(parser)
    _add_filter_flags(parser)
    _add_effort_flags(parser)
    output = parser.add_argument_group("output", "Default: a table, or tab-separated in a pipe.")
    form = output.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="one JSON object a query, each on a line")
    form.add_argument("--csv", action="store_true", help="CSV that is safe in a spreadsheet")
    output.add_argument(
        "--show",
        metavar="ATTRIBUTES",
        type=values.names,
        action="extend",
        help="the attributes to print (default: all; '' for none)",
    )
    queries.add_query_file_flags(parser)


def _add_rule_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("diversity", "All the rules given apply together.")
    flag, number = group.add_argument, values.number
    flag("--max-similarity", metavar="S", type=number, help="no two items more alike (cosine, ip)")
    flag("--min-distance", metavar="D", type=number, help="no two items closer (l2, cosine)")
    flag(
        "--apart",
        metavar="OPTIONS",
        type=values.options_of(Apart),
        action="append",
        default=[],
        help="apart in a vector attribute: on=place,min_distance=500,metric=haversine",
    )
    flag("--greedy", action="store_true", help="take each nearest item that fits, not the best set")
    flag(
        "--per-group",
        metavar="ATTRIBUTE[=N]",
        type=_cap,
        action="append",
        default=[],
        help="at most N items for each value (default: 1)",
    )
    for name, kind in _OBJECTIVES.items():
        meaning = kind.__doc__.partition(".")[0]
        value: dict[str, Any] = {"action": "store_true", "default": None}
        if fields := dataclasses.fields(kind):
            value = {"metavar": fields[0].name.upper(), "type": number}
        flag(f"--{name}", dest=name, help=meaning[0].lower() + meaning[1:], **value)
    flag("--spread", action="store_true", help="the set whose closest pair is farthest apart")
    flag("--radius", metavar="D", type=number, help="spread among the items this near the query")
    flag(
        "--spread-on",
        metavar="ATTRIBUTE",
        help="spread in an attribute; takes --radius and a provably-diverse graph",
    )
    flag(
        "--candidates",
        metavar="N",
        type=values.count_or_inf,
        help="the nearest items that an objective such as --mmr chooses from, or inf",
    )


def _add_filter_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("filters", "Each may be given many times.")
    for name, metavar, text in (
        ("--where", "CONDITION", "'price<50', with = != < <= > >=, or a filter in JSON"),
        ("--shown", "IDS", "earlier pages: left out, and counted as chosen by every rule"),
        ("--exclude", "IDS", "just left out"),
    ):
        group.add_argument(
            name, metavar=metavar, type=values.words, action="append", default=[], help=text
        )


def _add_effort_flags(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument_group("effort and limits", "A bound may be inf.").add_argument
    flag(
        "--stop",
        metavar="KIND[:OPTIONS]",
        type=values.one_of(StopRule),
        help="when the walk ends: beam:200, adaptive:gamma=0.2 or hybrid:width=32,gamma=0.05",
    )
    for option in SCALAR_OPTIONS:
        flag(f"--{option.name.replace('_', '-')}", **option.metadata, **_VALUE_OF_TYPE[option.type])
    flag("--threads", metavar="N", type=values.thread_count, help="for --queries (default: all)")


def _cap(text: str) -> PerGroup:
    attribute, at_most = values.assignment(text) if "=" in text else (text, "1")
    return PerGroup(attribute, at_most=values.positive_count(at_most))


def run(args: argparse.Namespace) -> None:
    if sum(given is not None for given in (args.query, args.like, args.queries)) != 1:
        raise ValueError("give exactly one of QUERY, --like ID and --queries FILE")
    index = open_for_reading(args.index, threads=args.threads)
    options = _search_options(args, index)
    show = args.show and [attribute_name(n, index.info().attributes) for n in args.show if n]
    if args.like is not None:
        item = item_id(args.like, index)
        asked = queries.Queries(index.get([item]).vectors)
        options["exclude"].append(item)
    elif args.queries is not None:
        asked = queries.from_file(args, index)
    else:
        asked = queries.from_argument(args.query, index, args.model)

    form = "json" if args.json else "csv" if args.csv else "table"
    writer = answers.Writer(index, form, show, asked.texts, numbered=args.queries is not None)
    total, short = len(asked.vectors), 0
    with progress_bar(wanted=total > _BATCH and not sys.stdout.isatty()) as progress:
        for start in range(0, total, _BATCH):
            started = time.perf_counter()
            if args.queries is None:
                results = [index.search(asked.vectors[0], args.k, **options)]
            else:
                batch = asked.vectors[start : start + _BATCH]
                results = list(index.search_batch(batch, args.k, **options))
            seconds = (time.perf_counter() - started) / len(results)
            for number, result in enumerate(results, start):
                writer.write(number, result, seconds)
                short += result.status == "short"
            if progress:
                progress("searching", start + len(results), total)
    if short and not writer.tells_status:
        detail = answers.verdict(results[0]) if total == 1 else "--json gives the reasons"
        tell(f"note: {counted(short, 'answer')} had fewer than {args.k} items ({detail})")


def _search_options(args: argparse.Namespace, index: BaseIndex) -> dict[str, Any]:
    kinds = index.info().attributes
    return {
        "diversity": [with_attribute_names(rule, kinds) for rule in _rules(args)],
        "where": parse_where(args.where, index),
        "shown": item_ids(args.shown, index),
        "exclude": item_ids(args.exclude, index),
        "stop": args.stop,
        **{option.name: getattr(args, option.name) for option in SCALAR_OPTIONS},
    }


def _rules(args: argparse.Namespace) -> list[Rule]:
    aparts: list[Apart] = list(args.apart)
    if args.max_similarity is not None:
        aparts.append(Apart(max_similarity=args.max_similarity))
    if args.min_distance is not None:
        aparts.append(Apart(min_distance=args.min_distance))
    if args.greedy:
        if not aparts:
            raise ValueError("--greedy goes with --max-similarity, --min-distance or --apart")
        aparts = [dataclasses.replace(rule, method="greedy") for rule in aparts]
    rules: list[Rule] = [*aparts, *args.per_group]
    for name, kind in _OBJECTIVES.items():
        if (value := getattr(args, name)) is not None:
            fields = [field.name for field in dataclasses.fields(kind)]
            pool = {"candidates": args.candidates} if "candidates" in fields else {}
            rules.append(kind(value, **pool) if fields else kind())
    if args.spread or args.radius is not None or args.spread_on is not None:
        rules.append(Spread(radius=args.radius, candidates=args.candidates, on=args.spread_on))
    if args.candidates is not None and not any(hasattr(rule, "candidates") for rule in rules):
        raise ValueError(
            "--candidates goes with --mmr, --cover, --dpp or --spread; see also --max-candidates"
        )
    return rules
