"""Writes the stored results into a Markdown page, between each suite's markers."""

from collections.abc import Iterable
from pathlib import Path

from bench import results
from bench.suite import Suite

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"


def with_section(page: str, name: str, title: str, body: str) -> str:
    """Replaces what stands between the markers of `name`, or appends a section for them."""
    start, end = f"<!-- bench:{name} -->", f"<!-- /bench:{name} -->"
    if start not in page:
        page += f"\n## {title}\n\n{start}\n{end}\n"
    before, _, rest = page.partition(start)
    _, closed, after = rest.partition(end)
    if not closed:
        raise SystemExit(f"The page has {start} but no {end} after it.")
    return f"{before}{start}\n{body}\n{end}{after}"


def write(suites: Iterable[Suite], where: Path, target: Path) -> None:
    """A suite with no results keeps the text that it has."""
    page = PAGE.read_text()
    runs = []
    for suite in suites:
        if rows := results.rows(where, suite.name):
            body = suite.render(rows, target.parent / "plots")
            page = with_section(page, suite.name, suite.title, body)
            runs += results.runs(where, suite.name)
    if not runs:
        raise SystemExit("There are no results yet; see python -m bench run --help.")
    machines = "; ".join(sorted({run["machine"] for run in runs}))
    latest = max(run["date"] for run in runs)
    target.write_text(with_section(page, "machine", "Machine", f"Measured {latest} on {machines}."))
