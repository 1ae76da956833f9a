"""Choose a threshold for --max-similarity or --min-distance.

Finds where near-copies end and different items begin, unless --drop or --relevance asks for more.
Prints what each threshold does to sample queries' answers, and pairs of items that it only just
forbids and only just allows. Without --queries, items of the index serve as queries.

  unalike tune shop.unalike
  unalike tune shop.unalike --queries questions.txt --drop 0.5
"""

from __future__ import annotations

import argparse
import dataclasses
import json
import math
from typing import Any

import numpy as np

from unalike import Apart, Index, tune_threshold
from unalike._cli import queries, values
from unalike._cli.names import attribute_name
from unalike._cli.terminal import console, counted, one_line, print_table, progress_bar
from unalike._engine.tuning import ExamplePair, ThresholdTrial, Tuning
from unalike._opening import open_for_reading

_FINDINGS = {
    "near": "Near-copies stand apart from different items, and this limit lies between the two.",
    "exact": "Found exact copies, but no near-copies that stand apart from different items.\n"
    "This limit removes just the copies. For more variety, search with --auto or tune with --drop.",
    "none": "Found no near-copies that stand apart from different items, so no limit is needed.\n"
    "This one changes next to nothing. For more variety, search with --auto or tune with --drop.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flag, size = parser.add_argument, values.positive_count
    flag("index", metavar="INDEX")
    flag("-k", type=size, default=10, help="items in an answer (default: 10)")
    aim = parser.add_mutually_exclusive_group()
    aim.add_argument(
        "--drop",
        metavar="SHARE",
        dest="share",
        type=values.number,
        help="the share of the plain top k to replace (default: only near-copies)",
    )
    aim.add_argument(
        "--relevance",
        metavar="WEIGHT",
        type=values.number,
        help="or learn it: weigh nearness by this much, and the closest pair by the rest",
    )
    flag("--candidates", metavar="N", type=size, help="with --relevance (default: 5k)")
    flag("--sample", metavar="N", type=size, default=200, help="queries to try (default: 200)")
    flag("--seed", metavar="N", type=values.count, default=0)
    flag("--threads", metavar="N", type=values.thread_count, help="default: all")
    flag("--examples", metavar="N", type=values.count, default=1, help="pairs a side (default: 1)")
    flag("--show", metavar="ATTRIBUTE", help="what to print of an item (default: its text)")
    flag("--json", action="store_true", help="print one JSON object")
    queries.add_query_file_flags(parser)


def run(args: argparse.Namespace) -> None:
    index = open_for_reading(args.index, threads=args.threads)
    if not isinstance(index, Index):
        raise ValueError("tune takes an index file or a collection, not shards; tune on a sample")
    label = index.metadata.get("text")
    if args.show:
        label = attribute_name(args.show, index.info().attributes)
    asked = None if args.queries is None else queries.from_file(args, index).vectors
    with progress_bar() as progress:
        tuning = tune_threshold(
            index,
            asked,
            args.k,
            drop=args.share,
            relevance=args.relevance,
            candidates=args.candidates,
            sample=args.sample,
            seed=args.seed,
            progress=progress,
        )
    if args.json:
        print(json.dumps(_as_json(tuning)))
        return
    print(f"Mean effect on the top {args.k} of {counted(tuning.queries, 'sample search', 'es')}:\n")
    _print_trade_off(tuning)
    for trial in tuning.trials if args.examples else ():
        _print_examples(index, trial, label, args.examples)
    if args.share is None and args.relevance is None:
        print(f"\n{_FINDINGS[tuning.copies]}")
    print(f"\nSearch with: {_flag(tuning.rule)}")


def _limit(rule: Apart) -> dict[str, float]:
    limits = {"max_similarity": rule.max_similarity, "min_distance": rule.min_distance}
    return {name: limit for name, limit in limits.items() if limit is not None}


def _typed(limit: float) -> str:
    """Keep every digit, and use no exponent, after which a minus sign would read as a flag."""
    return np.format_float_positional(limit, trim="-")


def _flag(rule: Apart) -> str:
    ((name, limit),) = _limit(rule).items()
    return f"--{name.replace('_', '-')} {_typed(limit)}{' --greedy' * (rule.method == 'greedy')}"


def _measure(rule: Apart, distance: float) -> str:
    """Give a distance in the terms of the rule's limit."""
    value = distance if rule.max_similarity is None else 1 - distance
    return "" if math.isnan(value) else f"{value:#.4g}".removesuffix(".")


def _print_trade_off(tuning: Tuning) -> None:
    rule = tuning.rule
    (name,) = _limit(rule)
    plain = (tuning.plain_distance, tuning.plain_closest_pair)
    rows = [["none", "0%", *(_measure(rule, value) for value in plain), "", ""]]
    rows += [
        [
            _typed(_limit(trial.rule)[name]),
            f"{trial.dropped:.0%}",
            _measure(rule, trial.distance),
            _measure(rule, trial.closest_pair),
            f"{trial.short:.0%}",
            "<- chosen" if trial is tuning.chosen else "",
        ]
        for trial in tuning.trials
    ]
    header = [name.replace("_", " "), "replaced", "to the query", "closest pair", "short", ""]
    print_table(header, rows)


def _print_examples(index: Index, trial: ThresholdTrial, label: str | None, count: int) -> None:
    if not trial.inside and not trial.outside:
        return
    screen = console()
    screen.print(f"\nAt {_flag(trial.rule)}", style="bold")
    for verdict, pairs in (("too alike", trial.inside), ("allowed", trial.outside)):
        for pair in pairs[:count]:
            leads = (f"  {verdict:<9} {_measure(trial.rule, pair[2]):>7}  ", " " * 21)
            for lead, item in zip(leads, _described(index, pair, label), strict=True):
                screen.print(lead + item, no_wrap=True, overflow="ellipsis")


def _described(index: Index, pair: ExamplePair, label: str | None) -> list[str]:
    ids = pair[:2]
    texts = index.get(ids).attributes.get(label or "", [None, None])
    return [
        one_line(f"id {item}" if text is None else f"{text} ({item})", 500)
        for item, text in zip(ids, texts, strict=True)
    ]


def _as_json(tuning: Tuning) -> dict[str, Any]:
    def fields(record: Any, *left_out: str) -> dict[str, Any]:
        names = [field.name for field in dataclasses.fields(record) if field.name not in left_out]
        found = {name: getattr(record, name) for name in names}
        return {name: None if value != value else value for name, value in found.items()}

    trials = [_limit(trial.rule) | fields(trial, "rule") for trial in tuning.trials]
    rule = _limit(tuning.rule) | {"method": tuning.rule.method}
    return rule | fields(tuning, "chosen", "trials") | {"trials": trials}
