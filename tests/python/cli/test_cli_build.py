import io
import re
import sys

import numpy as np
import pytest

import unalike as ua
from unalike._cli import values
from unalike._values.graphs import Graph


def test_vectors_with_a_table_of_attributes(cli, shop):
    run = cli("build", shop / "vectors.npy", "--attributes", shop / "items.csv", "--id", "SKU")
    assert (run.status, run.out) == (0, "")
    assert "Wrote vectors.unalike: 300 items" in run.err
    built, expected = ua.Index.open("vectors.unalike"), ua.Index.open(shop / "shop.unalike")
    items = built.get(expected.ids())
    assert items.attributes == expected.get(expected.ids()).attributes
    assert np.array_equal(items.vectors, np.load(shop / "vectors.npy"))


@pytest.mark.parametrize("kind", values.kinds(Graph))
def test_every_graph_builds_and_info_spells_it_as_the_flag_does(cli, shop, kind):
    build = ("build", shop / "vectors.npy", "-o", "ü x.unalike", "--metric", "l2", "--graph")
    assert cli(*build, kind).status == 0
    facts = cli("info", "ü x.unalike", "--json").answers[0]
    assert (facts["size"], facts["dim"], facts["metric"]) == (300, 4, "l2")
    assert facts["string_ids"] is False
    graph = ua.Index.open("ü x.unalike").info().graph
    assert type(graph) is values.kinds(Graph)[kind]
    assert values.one_of(Graph)(facts["graph"]) == graph
    assert "ok, 300 items" in cli("check", "ü x.unalike").out


def test_graph_options(cli, shop):
    table = ("--attributes", shop / "items.csv")
    cli("build", shop / "vectors.npy", *table, "--graph", "vamana:degree=12,groups=seller")
    assert ua.Index.open("vectors.unalike").info().graph == ua.Vamana(degree=12, groups="Seller")
    cli("build", shop / "vectors.npy", "--graph", "lmg:max_items=inf")
    assert cli("info", "vectors.unalike", "--json").answers[0]["graph"] == "lmg:max_items=inf"


def test_info_lines_its_values_up_beside_a_long_name(cli):
    ua.Index(2, metadata={"a_rather_long_name": "value"}).save("x.unalike")
    lines = cli("info", "x.unalike").out.splitlines()
    assert lines[-1] == "a_rather_long_name  value"
    assert {line.index(line.split()[1], len(line.split()[0])) for line in lines} == {20}


def test_a_provably_diverse_graph_reports_what_it_reached(cli, shop):
    table = ("--attributes", shop / "items.csv")
    cli("build", shop / "vectors.npy", *table, "--graph", "provably-diverse:on=seller,k=4")
    run = cli("search", "vectors.unalike", "1,2,3,4", "-k4", "--per-group", "seller", "--json")
    (answer,) = run.answers
    assert len(set(answer["attributes"]["Seller"])) == 4
    assert answer["reached"]["diversity"] == 1
    assert answer["reached"]["radius"] == pytest.approx(max(answer["distances"]))

    spread = ("--spread-on", "seller", "--radius", "0.5")
    (answer,) = cli("search", "vectors.unalike", "1,2,3,4", "-k4", *spread, "--json").answers
    rule = ua.Spread(radius=0.5, on="Seller")
    expected = ua.Index.open("vectors.unalike").search([1, 2, 3, 4], 4, diversity=rule)
    assert (answer["ids"], answer["reached"]["factor"]) == (expected.ids.tolist(), 3)


def test_text_is_embedded_and_found_by_its_meaning(cli, tmp_path, monkeypatch):
    rows = "SKU;Title\n007;red running shoes\n008;running shoes, red\n009;crimson boots\n010;tea\n"
    (tmp_path / "shop.csv").write_text(rows, "utf-16")
    assert cli("build", "shop.csv", "--text", "title", "--id", "sku").status == 0
    assert ua.Index.open("shop.unalike").metadata["text"] == "Title"
    search = ("search", "shop.unalike", "-k", 2, "--json")
    assert set(cli(*search, "red running shoes").answers[0]["ids"]) == {"007", "008"}
    diverse = cli(*search, "red running shoes", "--max-similarity", 0.8).answers[0]
    assert diverse["attributes"] == {"Title": ["red running shoes", "crimson boots"]}

    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"a hot drink\nboots\n")))
    assert [a["ids"][0] for a in cli(*search, "--queries", "-").answers] == ["010", "009"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["t.csv"], "t.csv: the vector in line 4 is a zero vector"),
        (["t.csv", "-o", "t.csv"], "is the input"),
        (["t.csv", "-o", "no/x.unalike"], "no folder no"),
        (["t.csv", "-o", "."], "is a folder"),
        (["t.csv", "--graph", "tree"], "hnsw"),
        (["t.csv", "--text", "title"], "no column 'title'; the columns are x, y"),
        (["x.npy", "--id", "sku"], "--attributes"),
        (["x.npy", "--attributes", "t.csv"], "each of 3 vectors, but found 2"),
        (["absent.csv"], "absent.csv: No such file"),
    ],
)
def test_a_failed_build_names_the_cause_and_writes_nothing(cli, tmp_path, arguments, message):
    (tmp_path / "t.csv").write_text("x,y\n1,2\n\n0,0\n")
    np.save(tmp_path / "x.npy", np.eye(3))
    run = cli("build", *arguments)
    assert run.status != 0
    assert re.fullmatch(f"error: .*{message}.*\n", run.err)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["t.csv", "x.npy"]


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        (f"a,b\n{'x' * 5000},c", [], "line 3.*4,?096"),
        ("a,b", ["--threads", "5000"], "1,?024"),
        ("a,b", ["--graph", "vamana:groups=seller"], "seller"),
        ("a,b\nc,d\ne,f", ["--graph", "lmg:max_items=2"], "max_items"),
    ],
    ids=["id", "threads", "groups", "items"],
)
def test_limits_are_checked_before_a_model_is_loaded(cli, tmp_path, rows, flags, message):
    (tmp_path / "t.csv").write_text(f"id,text\n{rows}\n")
    run = cli("build", "t.csv", "--model", "./absent", *flags)
    assert run.status != 0
    assert re.search(message, run.err)


def test_a_table_whose_ids_are_in_another_order_is_not_joined(cli, tmp_path):
    (tmp_path / "v.csv").write_text("id,x,y\na,1,0\nb,0,1\n")
    (tmp_path / "t.csv").write_text("id,price\nb,2\na,1\n")
    assert "same order" in cli("build", "v.csv", "--attributes", "t.csv").err


def test_check_finds_a_changed_vector(cli, shop, tmp_path):
    content = bytearray((shop / "shop.unalike").read_bytes())
    content[content.index(np.load(shop / "vectors.npy")[200].tobytes())] ^= 1
    (tmp_path / "bad.unalike").write_bytes(content)
    run = cli("check", "bad.unalike")
    assert (run.status, run.out) == (1, "")
    assert re.fullmatch(r"error: bad\.unalike: the file is damaged: .*checksum\n", run.err)


def test_check_names_the_file_whose_graph_is_unsound(cli, shop, monkeypatch):
    def check(self, progress):
        raise ua.FileFormatError("the file is damaged: 2 items cannot be reached in its graph")

    monkeypatch.setattr(ua.Index, "check", check)
    assert "shop.unalike: the file is damaged: 2 items" in cli("check", shop / "shop.unalike").err
