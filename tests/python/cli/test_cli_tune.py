import numpy as np
import pytest

import unalike as ua


@pytest.mark.parametrize("metric", ["cosine", "l2"])
def test_the_printed_flag_drops_the_share_asked_for(cli, shop, metric):
    cli("build", shop / "vectors.npy", "--metric", metric)
    np.save("q.npy", np.random.default_rng(1).normal(size=(40, 4)))
    common = ("vectors.unalike", "--queries", "q.npy")
    flag = cli("tune", *common, "--drop", 0.4).out.splitlines()[-1].split()[2:]
    plain, diverse = (cli("search", *common, "--json", *rule).answers for rule in ([], flag))
    dropped = [len({*a["ids"]} - {*b["ids"]}) / 10 for a, b in zip(plain, diverse, strict=True)]
    assert np.mean(dropped) == pytest.approx(0.4, abs=0.03)


def test_json_holds_the_learned_limit_and_pairs_on_each_side_of_it(cli, shop):
    index = ua.Index.open(shop / "shop.unalike")
    (tuning,) = cli("tune", shop / "shop.unalike", "--relevance", 0.6, "--json").answers
    assert tuning["max_similarity"] == ua.tune_threshold(index, relevance=0.6).rule.max_similarity
    assert tuning["method"] == "greedy"
    sides = set()
    for trial in tuning["trials"]:
        for side in ("inside", "outside"):
            for *ids, _ in trial[side]:
                a, b = index.get(ids).vectors.astype(float)
                similarity = a @ b / np.linalg.norm(a) / np.linalg.norm(b)
                sides.add((side, bool(similarity > trial["max_similarity"])))
    assert sides == {("inside", True), ("outside", False)}


def test_examples_show_the_attribute_asked_for(cli, shop):
    lines = cli("tune", shop / "shop.unalike", "--show", "seller").out.splitlines()
    *_, seller, item = next(line for line in lines if "too alike" in line).split()
    items = ua.Index.open(shop / "shop.unalike").get([item.strip("()")])
    assert items.attributes["Seller"] == [seller]


@pytest.mark.parametrize("metric", ["cosine", "l2", "ip"])
@pytest.mark.parametrize(
    ("count", "noise", "finding"),
    [(4, 0, "Found exact copies"), (4, 1e-4, "Near-copies stand"), (1, 0, "Found no near-copies")],
)
def test_the_printed_flag_parts_copies_and_the_finding_is_said(cli, metric, count, noise, finding):
    rng = np.random.default_rng(0)
    vectors = np.repeat(rng.normal(size=(40, 32)), count, axis=0)
    np.save("a.npy", vectors + noise * rng.normal(size=vectors.shape))
    cli("build", "a.npy", "--metric", metric)
    printed = cli("tune", "a.unalike", "--sample", 10).out
    assert finding in printed
    flag = printed.splitlines()[-1].split()[2:]
    (answer,) = cli("search", "a.unalike", str(vectors[0].tolist()), "--json", *flag).answers
    assert len({item // count for item in answer["ids"]}) == 10
