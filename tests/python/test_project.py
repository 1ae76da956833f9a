"""The README, ARCHITECTURE.md and the links of the manual agree with the code."""

import ast
import re
from pathlib import Path

import pytest

import unalike as ua

ROOT = Path(__file__).parents[2]
DOCS = sorted((ROOT / "docs").glob("*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), *DOCS, ROOT / "bench" / "README.md"]
README = (ROOT / "README.md").read_text(encoding="utf-8")
ARCHITECTURE = (ROOT / "ARCHITECTURE.md").read_text(encoding="utf-8")
LAYERS = re.findall(r"^\| `src/(\w+)/` \|", ARCHITECTURE, re.MULTILINE)


def included_headers(folder):
    for path in (ROOT / folder).rglob("*"):
        if path.suffix in (".h", ".cpp"):
            for header in re.findall(r'#include "(.+?)"', path.read_text(encoding="utf-8")):
                yield path, header


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_readme_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", README, re.DOTALL):
        exec(example, names)
    assert names["found"].ids.tolist() == [0, 2]
    assert len({*names["page"].ids // 5, *names["next_page"].ids // 5}) == 20
    assert len(ua.Index.open("shop.unalike")) == 5_000


def test_the_readme_links_every_page():
    assert [page.name for page in DOCS if f"(docs/{page.name})" not in README] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_architecture_lists_every_folder():
    sources = [*(ROOT / "src").rglob("*.cpp"), *(ROOT / "python").rglob("__init__.py")]
    folders = {path.parent.relative_to(ROOT) for path in sources}
    assert [folder for folder in folders if f"`{folder}/`" not in ARCHITECTURE] == []


def test_the_architecture_names_only_paths_that_exist():
    paths = re.findall(r"`(\w+/[\w/.]*)`", ARCHITECTURE)
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_no_folder_includes_one_below_it():
    assert set(LAYERS) == {path.name for path in (ROOT / "src").iterdir() if path.is_dir()}
    for depth, layer in enumerate(LAYERS):
        for path, header in included_headers(f"src/{layer}"):
            assert header.split("/")[0] in ["unalike", *LAYERS[: depth + 1]], path


def test_selectors_see_only_the_streams_interface():
    headers = {header for _, header in included_headers("src/select")}
    assert {header for header in headers if header.startswith("stream/")} == {"stream/stream.h"}


def engine_files(pattern):
    """The engine's files whose code, apart from comments, matches."""
    return {
        path.relative_to(ROOT / "src")
        for path in (ROOT / "src").rglob("*.*")
        if re.search(pattern, re.sub("//.*", "", path.read_text(encoding="utf-8")))
    }


def test_only_the_platform_calls_the_system():
    headers = r"sys/\w+\.h|(unistd|fcntl|pthread|sched|dlfcn|windows)\.h|fstream|cstdio|ctime"
    calls = r"_clock\b|filesystem::(?!path\b)"
    callers = engine_files(f"#include <({headers})>|{calls}")
    assert {path.parts[0] for path in callers} == {"platform"}


def test_a_graphs_type_is_tested_only_in_its_folder():
    header = (ROOT / "include/unalike/graphs.h").read_text(encoding="utf-8")
    for graph in re.search(r"GraphOptions =\s*std::variant<(.*?)>", header, re.DOTALL)[1].split(
        ","
    ):
        folder = re.sub(r"\B([A-Z])", r"_\1", graph.strip()).lower()
        assert (ROOT / "src/graphs" / folder).is_dir()
        testers = engine_files(rf"<{graph.strip()}>")
        assert {path.parent for path in testers} <= {Path("graphs", folder)}


@pytest.mark.parametrize("folder", ["include", "python/bindings"])
def test_public_headers_and_bindings_use_no_internals(folder):
    assert {header.split("/")[0] for _, header in included_headers(folder)} & {*LAYERS} == set()


def imported_packages(path):
    """The packages of unalike that a file imports; a public name counts as its home's."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module == "unalike":
            for name in (alias.name for alias in node.names):
                home = getattr(getattr(ua, name, None), "__module__", f"unalike.{name}")
                yield from home.split(".")[1:2]
        elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("unalike."):
            yield node.module.split(".")[1]


def test_no_python_package_imports_one_below_it():
    package = ROOT / "python/unalike"
    layers = re.findall(r"`python/unalike/(\w+)/`", ARCHITECTURE)
    layers = list(dict.fromkeys(layers))
    assert set(layers) == {path.parent.name for path in package.glob("*/__init__.py")}
    assert len(list(package.glob("*.py"))) <= 6
    for depth, layer in enumerate(layers):
        for path in (package / layer).rglob("*.py"):
            assert set(imported_packages(path)) & set(layers[depth + 1 :]) == set(), path
