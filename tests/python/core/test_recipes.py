"""Each recipe of the manual runs by itself, and gives what its text says."""

import itertools
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import unalike as ua

PAGE = (Path(__file__).parents[3] / "docs" / "recipes.md").read_text(encoding="utf-8")


@pytest.fixture
def run_recipe(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(title):
        section = PAGE.split(f"\n## {title}\n")[1].split("\n## ")[0]
        names = {}
        for example in re.findall(r"```python\n(.*?)```", section, re.DOTALL):
            exec(example, names)
        return names

    return run


def test_the_passages_give_three_facts_where_plain_search_repeats_one(run_recipe):
    names = run_recipe("Passages for a language model")
    facts = ("settings page", "expires", "twelve characters")
    assert [names["context"].count(fact) for fact in facts] == [1, 1, 1]
    assert set(names["index"].search(names["question"], k=3).ids) == {0, 1, 2}


def test_the_shop_keeps_its_rules_over_both_pages(run_recipe):
    names = run_recipe("A shop")
    skus = [*names["page"].ids, *names["next_page"].ids]
    rows = np.array([names["skus"].index(sku) for sku in skus])
    assert len(set(rows // 5)) == 20
    assert max(Counter(names["columns"]["seller"][rows]).values()) <= 2
    assert names["columns"]["price"][rows].max() < 50
    assert set(ua.Collection("catalogue", read_only=True).ids()) == {*names["skus"]} - {skus[0]}


def test_the_photos_come_from_different_bursts_and_places(run_recipe):
    names = run_recipe("Image search")
    assert len(set(names["more_like_this"].ids // 8) - {0}) == 12
    assert len(set(names["overview"].ids // 8)) == 12
    # Over a few kilometres the Earth is flat enough.
    metres_a_degree = 111_195 * np.array([1, np.cos(np.radians(48.85))])
    spots = names["places"][names["on_a_map"].ids] * metres_a_degree
    assert len(spots) == 12
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(spots, 2)) > 499
