"""The benchmark on labelled subtopics: its reader, its measures and a whole run."""

import gzip
import json
from math import log2

import numpy as np
import pytest

from bench.labelled import __main__ as command
from bench.labelled import folder
from bench.labelled.comparison import compare
from bench.labelled.methods import PLAIN
from bench.labelled.scoring import Judge, estimate

LABELS = {0: {"a"}, 1: {"a"}, 2: {"a", "b"}, 3: {"c"}}


def records(texts):
    return "".join(json.dumps({"_id": name, "text": text}) + "\n" for name, text in texts.items())


def write(path, documents, queries, qrels):
    (path / "corpus.jsonl.gz").write_bytes(gzip.compress(records(documents).encode()))
    (path / "queries.jsonl").write_text(records(queries))
    (path / "qrels.txt").write_text(qrels)
    return path


def test_the_measures_match_a_worked_example():
    judge = Judge(LABELS, 3)
    assert judge.subtopic_recall([0, 9, 2]) == 2 / 3
    ideal = 2 + 1 / log2(3) + 0.5 / 2  # rows 2, 3 and 0
    assert judge.alpha_ndcg([0, 9, 2]) == pytest.approx((1 + 1.5 / 2) / ideal)
    assert judge.alpha_ndcg([2, 3, 1]) == 1
    assert judge.alpha_ndcg([]) == judge.subtopic_recall([]) == 0


def test_the_interval_is_near_that_of_the_normal_law():
    values = np.random.default_rng(1).normal(3, 10, 400)
    mean, low, high = estimate(values)
    assert [mean - low, high - mean] == pytest.approx([1.96 * values.std() / 20] * 2, rel=0.1)


def test_gains_are_paired_by_query_and_each_depth_is_searched_for():
    methods = {PLAIN: lambda query, k: [], "deep only": lambda query, k: [0] * (k == 10)}
    plain, other = compare(methods, np.zeros((3, 1)), [{0: {"a"}}] * 3)
    assert (plain["points"], other["gain"]) == (0, (50, 50, 50))


def test_only_relevant_documents_and_their_queries_are_kept(tmp_path):
    qrels = "q 1 y 1\nq 2 y 2\n\nq 3 x 0\nr 1 x 0\nheld-out 1 x 1\n"
    data = folder.read(write(tmp_path, {"x": "X", "y": "Y"}, {"r": "R", "q": "Q"}, qrels))
    assert (data.documents, data.queries, data.labels) == (["X", "Y"], ["Q"], [{1: {"1", "2"}}])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("qrels.txt", "q x 1", "line 1: expected 'query subtopic"),
        ("qrels.txt", "q 1 z 1", "no document 'z'"),
        ("qrels.txt", "q 1 x 0", "No query"),
        ("queries.jsonl", '{"_id": "q"}', 'with "_id" and "text"'),
        ("queries.jsonl", records({"q": None}), "not a string"),
        ("queries.jsonl", 2 * records({"q": "Q"}), "line 2: the id 'q' is used twice"),
    ],
)
def test_a_bad_folder_is_refused_with_the_cause(tmp_path, name, text, cause):
    write(tmp_path, {"x": "X"}, {"q": "Q"}, "q 1 x 1")
    (tmp_path / name).write_text(text)
    with pytest.raises(SystemExit, match=cause):
        folder.read(tmp_path)


def test_a_run_rewards_the_methods_that_reach_more_subtopics(tmp_path, monkeypatch, capsys):
    for peer in ("pyversity", "langchain_core", "matplotlib"):
        pytest.importorskip(peer)
    topics = np.arange(60) // 12
    vectors = np.eye(32)[topics] + np.random.default_rng(0).normal(0, 0.01, (60, 32))
    query = np.array([[1, 0.9, 0.8, 0.7, 0.6] + [0] * 27])
    units = {
        role: (rows / np.linalg.norm(rows, axis=1, keepdims=True)).astype(np.float32)
        for role, rows in {"passage": vectors, "query": query}.items()
    }
    monkeypatch.setenv("UNALIKE_CACHE", str(tmp_path))
    monkeypatch.setattr(command, "embed", lambda model, texts, role: units[role])
    qrels = "".join(f"q {topic} {row} 1\n" for row, topic in enumerate(topics))
    write(tmp_path, dict.fromkeys(range(60), ""), {"q": ""}, qrels)
    command.main([str(tmp_path), "--models", "planted"])
    lines = [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()[2:]]
    means = {line[0]: float(line[-1]) for line in lines}
    # Plain search sees one subtopic, LangChain's 20 candidates two, and Auto all five.
    assert 0 < means["LangChain MMR"] < means["unalike Auto"]
    # Five subtopics in the first five places make three figures 1, and the fourth at least 0.78.
    assert means[PLAIN] + means["unalike Auto"] >= 94.5
    assert (tmp_path / "bench/results/plots/quality.png").exists()
