"""Writes the stored results into the manual, between each suite's markers."""

from collections.abc import Iterable
from pathlib import Path

from bench import results
from bench.suite import Suite

DOCS = Path(__file__).parents[1] / "docs"
MAIN_PAGE = "benchmarks.md"


def _markers(name: str) -> tuple[str, str]:
    return f"<!-- bench:{name} -->", f"<!-- /bench:{name} -->"


def with_section(page: str, name: str, title: str, body: str) -> str:
    """Replaces what stands between the markers of `name`, or appends a section for them."""
    start, end = _markers(name)
    if start not in page:
        page += f"\n## {title}\n\n{start}\n{end}\n"
    before, _, rest = page.partition(start)
    _, closed, after = rest.partition(end)
    if not closed:
        raise SystemExit(f"The page has {start} but no {end} after it.")
    return f"{before}{start}\n{body}\n{end}{after}"


def write(suites: Iterable[Suite], where: Path, target: Path) -> list[Path]:
    """Writes the pages that hold the suites' markers into the folder `target`, and lists them.

    A suite with no results keeps the text that it has. One with no markers joins the main page.
    """
    pages = {path.name: path.read_text(encoding="utf-8") for path in DOCS.glob("*.md")}
    changed = {MAIN_PAGE}
    runs = []
    for suite in suites:
        if rows := results.rows(where, suite.name):
            start, _ = _markers(suite.name)
            name = next((name for name, page in pages.items() if start in page), MAIN_PAGE)
            body = suite.render(rows, target / "plots")
            pages[name] = with_section(pages[name], suite.name, suite.title, body)
            changed.add(name)
            runs += results.runs(where, suite.name)
    if not runs:
        raise SystemExit("There are no results yet; see python -m bench run --help.")
    machines = "; ".join(sorted({run["machine"] for run in runs}))
    measured = f"Measured {max(run['date'] for run in runs)} on {machines}."
    pages[MAIN_PAGE] = with_section(pages[MAIN_PAGE], "machine", "Machine", measured)
    for name in changed:
        (target / name).write_text(pages[name], encoding="utf-8")
    return [target / name for name in sorted(changed)]
