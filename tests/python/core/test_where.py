"""The dict form of filters, against a plain reading of it."""

import math
from types import MappingProxyType

import numpy as np
import pytest
from where_model import CHOICES, passes, pick, random_filter

import unalike as ua


@pytest.fixture(scope="module")
def columns():
    rng = np.random.default_rng(0)
    made = {name: [pick(rng, [None, *CHOICES[name]]) for _ in range(200)] for name in CHOICES}
    made["tags"] = [[tag for tag in "xyz" if rng.random() < 0.4] for _ in range(200)]
    return made


@pytest.fixture(scope="module")
def index(columns):
    return ua.Index.build(np.arange(200)[:, None], "l2", attributes=columns)


def test_random_filters_pass_the_right_items(index, columns):
    rng = np.random.default_rng(1)
    items = [{name: column[row] for name, column in columns.items()} for row in range(200)]
    for _ in range(300):
        where = random_filter(rng)
        expected = [row for row, item in enumerate(items) if passes(where, item)]
        assert index.ids(where).tolist() == expected, where
        assert index.search([0], 5, where=where).ids.tolist() == expected[:5], where


def test_any_mapping_and_any_collection_will_do(index):
    given = MappingProxyType({"price": MappingProxyType({"$in": np.array([0, 2])})})
    expected = index.ids({"$or": ({"price": np.int8(0)}, {"price": {"$in": {2}}})})
    assert len(expected) > 0
    assert np.array_equal(index.ids(given), expected)
    assert len(index.ids({})) == 200


def test_contains_is_membership_in_a_list_and_a_substring_of_a_string():
    columns = {
        "text": ["tired", ["tired"], ["red", "x"], "Red", None],
        "sizes": [[1, 2.5]] * 4 + [[3, 4]],
    }
    index = ua.Index.build(np.eye(5), attributes=columns)
    assert index.ids({"text": {"$contains": "red"}}).tolist() == [0, 2]
    assert index.ids({"sizes": {"$contains": 3}}).tolist() == [4]


def test_an_attribute_that_no_item_has_does_not_exist(index):
    assert len(index.ids({"cost": {"$exists": True}})) == 0
    assert len(index.ids({"cost": {"$exists": False}})) == 200


def test_diversify_takes_the_same_filters(columns):
    rng = np.random.default_rng(2)
    items = [{name: column[row] for name, column in columns.items()} for row in range(200)]
    for _ in range(50):
        where = {"$and": [random_filter(rng), {"cost": {"$exists": False}}]}
        expected = [row for row, item in enumerate(items) if passes(where["$and"][0], item)]
        found = ua.diversify(
            [0], np.arange(200)[:, None], 5, metric="l2", attributes=columns, where=where
        )
        assert found.ids.tolist() == expected[:5], where


def nested(depth, copies=1):
    where = {"price": 2}
    for _ in range(depth - 1):
        where = {"$and": [where] * copies}
    return where


def holding_itself():
    where = {"$or": []}
    where["$or"].append(where)
    return where


def negating_itself():
    condition = {}
    condition["$not"] = condition
    return condition


@pytest.mark.parametrize(
    ("where", "error", "message"),
    [
        ({"price": {"$like": 1}}, ValueError, r"'\$like' on 'price'.*\$eq .*\$nin.*\$and"),
        ({"price": {"lt": 1}}, ValueError, r"'lt' on 'price'.*\$lt"),
        ({"$nor": [{"price": 1}]}, ValueError, r"'\$nor'.*\$and, \$or and \$not"),
        ({"$not": 1}, TypeError, r"\$not must be a list"),
        ({"price": {"$exists": 1}}, TypeError, "True or False"),
        ({"price": {"$contains": 1}}, TypeError, "holds numbers"),
        ({"tags": {"$contains": ["x"]}}, TypeError, "single value"),
        ({"price": negating_itself()}, ValueError, "nested"),
        ({"cost": 1}, ValueError, "cost.*price.*shop"),
        ({"price": "cheap"}, TypeError, "price"),
        ({"shop": {"$lt": 5}}, TypeError, "shop"),
        ({"price": [1, 2]}, TypeError, r"use \$in"),
        ({"price": {"$in": 1}}, TypeError, r"\$in on 'price' must be a list"),
        ({"shop": {"$in": "ab"}}, TypeError, r"\$in on 'shop' must be a list"),
        ({"price": {"$in": [[1]]}}, TypeError, "single value"),
        ({"price": None}, TypeError, "not None"),
        ({"price": {"$lt": math.nan}}, ValueError, "NaN"),
        ({"price": 2**64}, ValueError, "64-bit"),
        ({"price": {}}, ValueError, "empty"),
        ({"shop": "\ud800"}, ValueError, "surrogate"),
        ({"$and": {"price": 1}}, TypeError, r"\$and must be a list"),
        ({"$or": [1]}, TypeError, "must be a dict"),
        ({1: 1}, TypeError, "key"),
        ("price < 5", TypeError, "where must be a dict"),
        (nested(200), ValueError, "nested"),
        (holding_itself(), ValueError, "nested"),
        (nested(60, copies=2), ValueError, "conditions"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_filter_is_refused_by_name(index, where, error, message):
    with pytest.raises(error, match=message):
        index.search([0], where=where)


def test_a_filter_at_the_depth_limit_works(index):
    deepest = nested(ua.limits["filter_depth"])
    assert np.array_equal(index.ids(deepest), index.ids({"price": 2}))
