"""The parts of the harness that turn answers into figures."""

import numpy as np
import pytest

from bench import datasets, quality, report, results, sweep
from bench.arrays import distances, nearest
from bench.datasets.dataset import Dataset, Source, write
from bench.suites import build, scaling


@pytest.mark.parametrize("metric", ["l2", "cosine", "ip"])
def test_the_truth_is_that_of_a_full_sort(metric):
    random = np.random.default_rng(0)
    base = random.standard_normal((500, 8), np.float32) + 1
    queries = random.standard_normal((120, 8), np.float32)
    expected = [np.argsort(distances(query, base, metric))[:10] for query in queries]
    assert np.array_equal(nearest(base, queries, metric, 10)[0], expected)


def test_recall_counts_ties_but_not_repeats_or_padding(tmp_path):
    base = np.array([[1], [2], [-2], [3]], np.float32)
    write(Source("l2", base, np.zeros((2, 1), np.float32)), tmp_path / "line")
    data = Dataset(tmp_path / "line")
    answers = {(0, 1): 1, (0, 2): 1, (0, 3): 0.5, (0, 0): 0.5, (-1, 99): 0}
    assert {ids: quality.recall(data, np.array([ids]), 2) for ids in answers} == answers


def test_share_pairs_each_item_off_once():
    assert quality.share(np.array([1.0, 2, 5]), np.array([1.0, 1, 2])) == pytest.approx(2 / 3)
    assert quality.share(np.array([1.0]), np.array([1.0, 2])) == 0.5


def test_a_pair_at_the_limit_is_no_conflict():
    points = np.array([[0, 0], [3, 4], [3, 3]], np.float32)
    assert quality.conflicts(points, "l2", 5) == [(0, 2), (1, 2)]


def test_a_race_times_the_settings_around_each_target():
    contenders = {
        "reaches": sweep.Contender(range(1, 21), lambda effort: (effort / 20, 2.0**effort)),
        "falls short": sweep.Contender(range(1, 21), lambda effort: (0.01, 1.0)),
    }
    curves = sweep.race(contenders, float, [0.02, 0.625], rounds=2)
    assert [point.effort for point in curves["reaches"]] == [1, 12, 13]
    assert sweep.seconds_at(curves["reaches"], 0.625) == pytest.approx(2**12.5)
    assert sweep.seconds_at(curves["reaches"], 0.02) == 2
    assert sweep.seconds_at(curves["falls short"], 0.625) is None


def test_a_report_writes_each_table_on_the_page_that_has_its_markers(tmp_path, monkeypatch):
    docs, stored = tmp_path / "docs", tmp_path / "stored"
    docs.mkdir()
    stored.mkdir()
    monkeypatch.setattr(report, "DOCS", docs)
    (docs / "benchmarks.md").write_text("# Benchmarks\n")
    (docs / "other.md").write_text(report.with_section("", "build", "Build", "old"))
    (docs / "untouched.md").write_text("# Untouched\n")
    results.save(stored, "build", "tiny", [{"unalike": 2.0, "hnswlib": 3.0}], seconds=5)

    written = report.write([build.SUITE, scaling.SUITE], stored, docs)

    assert written == [docs / "benchmarks.md", docs / "other.md"]
    main, other = (path.read_text(encoding="utf-8") for path in written)
    assert "| tiny | 2.0 s | 3.0 s | 1.50\N{MULTIPLICATION SIGN} |" in other
    assert "old" not in other
    assert results.machine() in main
    assert "|" not in main


def test_a_report_changes_only_what_is_between_its_markers():
    page = report.with_section("Intro\n", "build", "Build", "old") + "Outro\n"
    assert report.with_section(page, "build", "Build", "new") == page.replace("old", "new")
    with pytest.raises(SystemExit, match="no <!-- /bench:build -->"):
        report.with_section("<!-- bench:build -->\ntext", "build", "Build", "new")


def test_an_hdf5_file_becomes_a_set(tmp_path, monkeypatch):
    h5py = pytest.importorskip("h5py")
    monkeypatch.setenv("UNALIKE_CACHE", str(tmp_path))
    vectors = np.random.default_rng(0).standard_normal((200, 4))
    with h5py.File(tmp_path / "tiny.hdf5", "w") as file:
        file.attrs["distance"] = "angular"
        file["train"], file["test"] = vectors, 2 * vectors[:10]
    data = datasets.load(str(tmp_path / "tiny.hdf5"))
    assert (data.metric, data.size, len(data.queries)) == ("cosine", 200, 5)
    assert np.allclose(2 * data.base[data.true_ids[:, 0]], data.queries)
