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
