"""The command line: prepare, run and report."""

import argparse
import time
import traceback
from collections.abc import Iterator
from pathlib import Path

from bench import cache, datasets, indexes, registry, report, results
from bench.engines import ENGINES
from bench.suite import Options, Suite

COMMANDS = {
    "prepare": "make the sets, indexes and true optima; nothing is timed",
    "run": "measure, store the results and print their tables",
    "report": "write the stored results into the pages of docs/ (with --quick: into the cache)",
}


def parse(suites: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench", description="Benchmarks of unalike.")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        command.add_argument("suites", nargs="*", help=f"all by default: {', '.join(suites)}")
        command.add_argument("--quick", action="store_true", help="small subsets, one round")
        command.add_argument("--split", choices=("report", "tune"), default="report")
        if name != "report":
            known = ", ".join(datasets.RECIPES)
            command.add_argument("--sets", nargs="+", help=f".hdf5 files, or of: {known}")
            command.add_argument("--peers", nargs="+", choices=list(ENGINES)[1:])
            command.add_argument(
                "--skip-unbuilt", action="store_true", help="leave out peers with no cached index"
            )
            command.add_argument("--rounds", type=int, choices=range(1, 100), metavar="N")
            command.add_argument("--rebuild", action="store_true", help="drop our cached indexes")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(suites):
        parser.error(f"unknown suite {', '.join(unknown)}; there are {', '.join(suites)}")
    return arguments


def jobs(
    suites: list[Suite], arguments: argparse.Namespace
) -> Iterator[tuple[Suite, datasets.Dataset]]:
    seen = set()
    for suite in suites:
        for name in arguments.sets or (suite.quick_sets if arguments.quick else suite.sets):
            data = datasets.load(name, arguments.split)
            if arguments.rebuild and name not in seen:
                indexes.forget_ours(data)
            seen.add(name)
            cache.log(f"== {suite.name} on {data.name}")
            yield suite, data


def run(suites: list[Suite], arguments: argparse.Namespace, options: Options, where: Path) -> None:
    """A job that fails loses its old results and fails the command, but the others still run."""
    failed = []
    for suite, data in jobs(suites, arguments):
        start = time.perf_counter()
        try:
            rows = suite.run(data, options)
        except Exception:
            traceback.print_exc()
            failed.append(f"{suite.name} on {data.name}")
            rows = []
        seconds = time.perf_counter() - start
        results.save(where, suite.name, data.name, rows, seconds)
        if rows:
            print(suite.render([{"set": data.name, **row} for row in rows], where / "plots"))
        print(f"({seconds:.0f} s)\n", flush=True)
    if failed:
        raise SystemExit(f"Failed: {'; '.join(failed)}.")


def main() -> None:
    known = registry.suites()
    arguments = parse(list(known))
    suites = [known[name] for name in arguments.suites or known]
    where = results.folder(arguments.quick, arguments.split)
    if arguments.command == "report":
        published = not arguments.quick and arguments.split == "report"
        print(*report.write(suites, where, report.DOCS if published else where), sep="\n")
        return
    rounds = arguments.rounds or (1 if arguments.quick else 3)
    options = Options(arguments.quick, rounds, arguments.peers, arguments.skip_unbuilt)
    if arguments.command == "run":
        run(suites, arguments, options, where)
        return
    for suite, data in jobs(suites, arguments):
        if suite.prepare:
            suite.prepare(data, options)


if __name__ == "__main__":
    main()
