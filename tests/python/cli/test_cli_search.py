import csv
import io
import math
import re
import shlex
import sys

import numpy as np
import pytest

import unalike as ua

APART = ua.Apart(max_similarity=0.9)
FLAGS = {
    "": {},
    "--max-similarity 0.9": {"diversity": APART},
    "--min-distance 0.2 --greedy": {"diversity": ua.Apart(min_distance=0.2, method="greedy")},
    "--per-group seller": {"diversity": ua.PerGroup("Seller")},
    "--per-group seller=2 --per-group new=5 --max-similarity 0.9": {
        "diversity": [APART, ua.PerGroup("Seller", 2), ua.PerGroup("new", 5)]
    },
    "--apart on=place,min-distance=2e5,metric=haversine": {
        "diversity": ua.Apart(on="place", min_distance=2e5, metric="haversine")
    },
    "--mmr 0": {"diversity": ua.MMR(0)},
    "--mmr 0.3 --candidates inf": {"diversity": ua.MMR(0.3, math.inf)},
    "--spread --candidates 25": {"diversity": ua.Spread(candidates=25)},
    "--radius 0.3": {"diversity": ua.Spread(radius=0.3)},
    "--where 'price <= 20' --where new=TRUE --where seller!=s1": {
        "where": {"price": {"$lte": 20}, "new": True, "Seller": {"$ne": "s1"}}
    },
    """--where '{"$or": [{"seller": {"$in": ["s1"]}}, {"price": 7}]}'""": {
        "where": {"$or": [{"Seller": "s1"}, {"price": 7}]}
    },
    "--shown 007,010 --shown 011 --per-group seller": {
        "shown": ["007", "010", "011"],
        "diversity": ua.PerGroup("Seller"),
    },
    "--stop beam:11": {"stop": ua.Beam(11)},
    "--stop adaptive:gamma=0.5,variant=2": {"stop": ua.Adaptive(0.5, 2)},
    "--stop hybrid:12,0.01": {"stop": ua.Hybrid(12, 0.01)},
    "--max-similarity 0.9 --exact --budget inf": {
        "diversity": APART,
        "exact": True,
        "budget": math.inf,
    },
    "--max-similarity 0.9 --budget 0 --max-candidates 20": {
        "diversity": APART,
        "budget": 0,
        "max_candidates": 20,
    },
}


@pytest.mark.parametrize("flags", FLAGS)
def test_flags_give_the_answers_of_the_python_call(cli, shop, flags):
    path, queries = shop / "shop.unalike", shop / "queries.npy"
    answers = cli(
        "search", path, "--queries", queries, "-k8", "--json", *shlex.split(flags)
    ).answers
    expected = ua.Index.open(path).search_batch(np.load(queries), 8, **FLAGS[flags])
    for number, (answer, result) in enumerate(zip(answers, expected, strict=True)):
        assert answer["query"] == number
        assert answer["ids"] == result.ids.tolist()
        assert np.array_equal(np.float32(answer["distances"]), result.distances)
        assert (answer["status"], answer["gap"]) == (result.status, result.gap)
        assert ua.Stats(**answer["stats"]) == result.stats


def test_the_best_pair_beats_the_greedy_one(cli, tmp_path):
    (tmp_path / "t.csv").write_text("id,x,y\na,1,0\nb,0.9,0.8\nc,0.9,-0.8\nd,-5,0\n")
    cli("build", "t.csv", "--metric", "l2")
    search = ("search", "t.unalike", "-k", 2, "--min-distance", 1, "0,0")
    assert cli(*search, "--json").answers[0]["ids"] == ["b", "c"]
    assert cli(*search, "--json", "--greedy").answers[0]["ids"] == ["a", "d"]
    piped = cli(*search, "--exclude", "b,c,d")
    assert piped.out == "rank\tid\tdistance\n1\ta\t1.0\n"
    assert "fewer than 2 items" in piped.err


def test_like_finds_the_neighbours_of_an_item(cli, shop):
    vectors = np.load(shop / "vectors.npy")
    nearest = np.argsort(-(vectors @ vectors[7]) / np.linalg.norm(vectors, axis=1))[1:4]
    run = cli("search", shop / "shop.unalike", "--like", "007", "-k3", "--json", "--show", "seller")
    assert run.answers[0]["ids"] == [f"{n:03}" for n in nearest]
    assert list(run.answers[0]["attributes"]) == ["Seller"]


def test_large_ids_survive_every_form(cli, tmp_path):
    ids = [2**53 + 1, 2**63 - 1, -(2**63)]
    (tmp_path / "t.csv").write_text("id,x\n" + "".join(f"{i},{n}\n" for n, i in enumerate(ids)))
    cli("build", "t.csv", "--metric", "l2")
    assert cli("search", "t.unalike", "0", "--json").answers[0]["ids"] == ids
    assert cli("search", "t.unalike", "--like", ids[0], "--json").answers[0]["ids"] == ids[1:]
    rows = csv.DictReader(io.StringIO(cli("search", "t.unalike", "0", "--csv").out))
    assert [row["id"] for row in rows] == list(map(str, ids))


def test_an_accent_is_found_however_it_was_typed(cli, tmp_path):
    (tmp_path / "t.csv").write_text("x,seller\n1,Acme\n2,Müller\n", "utf-8")
    cli("build", "t.csv", "--vector", "x")
    for name in ("Müller", "Mu\u0308ller", "Müller".encode().decode("ascii", "surrogateescape")):
        run = cli("search", "t.unalike", "1", "--where", f"seller={name}", "--json")
        assert run.answers[0]["ids"] == [1]


TEXTS = ["=SUM(A1)", " +1", "@x", "-2+3", "[bold]a[/bold] :smile:", "\x1b[31mred\x07", "a\tb\nc\\"]


@pytest.fixture
def odd_texts(tmp_path):
    vectors = np.arange(len(TEXTS))[:, None]
    index = ua.Index.build(vectors, "l2", ids=TEXTS, attributes={"=[/t]": TEXTS})
    index.save(tmp_path / "odd.unalike")
    return ("search", "odd.unalike", "0")


def test_csv_holds_no_formula(cli, odd_texts):
    header, *rows = csv.reader(io.StringIO(cli(*odd_texts, "--csv").out))
    safe = [f"'{text}" for text in TEXTS[:4]] + [TEXTS[4], r"\x1b[31mred\x07", TEXTS[6]]
    assert header == ["rank", "id", "distance", "'=[/t]"]
    assert [row[1] for row in rows] == [row[3] for row in rows] == safe


def test_json_and_piped_lines_give_text_back_exactly(cli, odd_texts):
    assert cli(*odd_texts, "--json").answers[0]["attributes"] == {"=[/t]": TEXTS}
    lines = cli(*odd_texts).out.splitlines()[1:]
    assert [line.split("\t")[3].encode().decode("unicode_escape") for line in lines] == TEXTS


def test_a_table_shows_markup_and_escape_codes_as_text(cli, odd_texts, monkeypatch):
    monkeypatch.setattr(type(sys.stdout), "isatty", lambda stream: stream is sys.stdout)
    monkeypatch.setenv("COLUMNS", "120")
    table = cli(*odd_texts).out
    assert "7 items in" in table
    assert table.count("[bold]a[/bold] :smile:") == table.count(r"\x1b[31mred\x07") == 2
    assert "\x1b[31m" not in table


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "exactly one of QUERY"),
        ("shoes", "built from vectors"),
        ("1,2", "dimension"),
        ("--like nobody", "nobody"),
        ("--like 007 -k -1", "whole number"),
        ("--like 007 --per-group brand", "'brand'.*Seller"),
        ("--like 007 --where price", "comparison in quotes"),
        ("--like 007 --where seller<20", "holds strings"),
        ("--like 007 --where price=cheap", "holds numbers"),
        ("--like 007 --where '{price: 1}'", "not valid JSON"),
        ("""--like 007 --where '{"price": {"$near": 1}}'""", r"\$near"),
        ("--like 007 --stop quick", "beam, adaptive, hybrid"),
        ("--like 007 --stop beam:size=3", "no option 'size'; it has width"),
        ("--like 007 --apart 0.8", "NAME=VALUE, with min_distance, max_similarity"),
        ("--like 007 --max-sim 0.8", "unrecognized arguments: --max-sim"),
        ("--like 007 --max-similarity 0,8", "a number such as"),
        ("--like 007 --greedy", "--greedy goes with"),
        ("--like 007 --candidates 5", "--candidates goes with"),
        ("--like 007 --mmr 0.5 --spread", "MMR.*Spread"),
        ("--like 007 --spread-on seller", "takes a radius.*ProvablyDiverse"),
        ("--queries absent.npy", "absent.npy: No such file"),
    ],
)
def test_a_mistake_gets_one_line(cli, shop, arguments, message):
    run = cli("search", shop / "shop.unalike", *shlex.split(arguments))
    assert run.status != 0
    assert run.out == ""
    assert re.fullmatch(f"error: .*{message}.*\n", run.err)
