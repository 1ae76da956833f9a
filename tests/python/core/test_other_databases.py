"""The examples on real engines, and the code in the pages on rules and thresholds."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from selection_oracle import Problem

import unalike as ua

ROOT = Path(__file__).parents[3]


def example(name, needs):
    pytest.importorskip(needs)
    return runpy.run_path(str(ROOT / "examples" / name))


def test_on_faiss():
    names = example("on_faiss.py", "faiss")
    costs = np.linalg.norm(names["vectors"] - names["query"], axis=1).reshape(-1, 5)
    nearest_versions = 5 * np.arange(len(costs)) + costs.argmin(axis=1)
    expected = nearest_versions[np.argsort(costs.min(axis=1))[:10]].tolist()
    for way in ("ready", "best", "listed", "filtered"):
        assert names[way].ids.tolist() == expected
    assert (names["best"].status, names["best"].exact) == ("optimal", True)


def test_on_a_faiss_index_that_pads():
    faiss = pytest.importorskip("faiss")
    query, *vectors = np.random.default_rng(0).normal(size=(401, 4)).astype(np.float32)
    engine = faiss.index_factory(4, "IVF8,Flat")  # it searches one list, and pads beyond it
    engine.train(np.array(vectors))
    engine.add(np.array(vectors))

    def fetch(n):
        _, ids, found = engine.search_and_reconstruct(query[None], n)
        return ids[0], found[0]

    reachable = set(fetch(400)[0]) - {-1}
    result = ua.diversify_from(query, fetch, 200, metric="l2")
    assert (set(result.ids), result.reason) == (reachable, "heuristic")


def test_on_qdrant():
    names = example("on_qdrant.py", "qdrant_client")
    rows = [row for row, offer in enumerate(names["offers"]) if offer["price"] < 50]
    sellers = {"seller": [names["offers"][row]["seller"] for row in rows]}
    problem = Problem("cosine", names["vectors"][rows], names["query"], 5, names["rules"], sellers)
    first, second = names["first"], names["second"]
    assert first.distances.sum() == pytest.approx(problem.integer_program()[1], abs=1e-4)
    both = [rows.index(item) for item in [*first.ids, *second.ids]]
    assert len(set(both)) == 10
    assert all(problem.fits(row, both[:place]) for place, row in enumerate(both))


@pytest.mark.parametrize("page", ["rules.md", "other-databases.md", "thresholds.md"])
def test_a_page_s_code_runs_as_it_stands(page, tmp_path, monkeypatch):
    pytest.importorskip("faiss")
    monkeypatch.chdir(tmp_path)
    names = {}
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, names)
    assert len(names["result"]) == 10
