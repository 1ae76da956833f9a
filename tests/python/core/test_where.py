"""The dict form of filters, against a plain reading of it."""

import math
import operator
from types import MappingProxyType

import numpy as np
import pytest

import unalike as ua

CHOICES = {
    "price": [-1, 0, 2, 2.0, 2.5, 2**53, 2**53 + 1],
    "shop": ["", "a", "ab", "b", "é"],
    "tags": ["x", "y", "z"],
    "sold": [False, True],
}
ORDERINGS = {"$lt": operator.lt, "$lte": operator.le, "$gt": operator.gt, "$gte": operator.ge}


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


@pytest.fixture(scope="module")
def columns():
    rng = np.random.default_rng(0)
    made = {name: [pick(rng, [None, *CHOICES[name]]) for _ in range(200)] for name in CHOICES}
    made["tags"] = [[tag for tag in "xyz" if rng.random() < 0.4] for _ in range(200)]
    return made


@pytest.fixture(scope="module")
def index(columns):
    return ua.Index.build(np.arange(200)[:, None], "l2", attributes=columns)


def random_filter(rng, depth=0):
    if depth < 3 and rng.random() < 0.4:
        children = [random_filter(rng, depth + 1) for _ in range(rng.integers(4))]
        return {pick(rng, ["$and", "$or", "$not"]): children}
    if depth < 3 and rng.random() < 0.1:
        return {"$not": random_filter(rng, depth + 1)}
    where = {}
    for name in rng.choice(list(CHOICES), rng.integers(1, 3)).tolist():
        values = [pick(rng, CHOICES[name]) for _ in range(3)]
        names = ["$eq", "$ne", "$in", "$nin", *([] if name == "sold" else ORDERINGS)]
        condition = {
            op: values[: rng.integers(4)] if op in ("$in", "$nin") else pick(rng, values)
            for op in rng.choice(names, rng.integers(1, 3)).tolist()
        }
        if rng.random() < 0.2:
            condition["$exists"] = bool(rng.integers(2))
        if name in ("shop", "tags") and rng.random() < 0.3:
            condition = {"$contains": values[0]}
        if rng.random() < 0.1:
            condition = {"$not": condition}
        where[name] = values[0] if rng.random() < 0.2 else condition
    return where


def holds(op, operand, held):
    values = held if isinstance(held, list) else {held} - {None}
    if op == "$not":
        return not all(holds(*pair, held) for pair in operand.items())
    if op == "$exists":
        return bool(values) == operand
    if op == "$contains":
        return held is not None and operand in held
    if op in ("$ne", "$nin"):
        return not holds({"$ne": "$eq", "$nin": "$in"}[op], operand, held)
    if op == "$in":
        return any(value in operand for value in values)
    return any(ORDERINGS.get(op, operator.eq)(value, operand) for value in values)


def passes(where, item):
    def part(key, given):
        if key in ("$and", "$or"):
            return (all if key == "$and" else any)(passes(child, item) for child in given)
        if key == "$not":
            return not any(
                passes(one, item) for one in ([given] if isinstance(given, dict) else given)
            )
        conditions = given if isinstance(given, dict) else {"$eq": given}
        return all(holds(op, operand, item[key]) for op, operand in conditions.items())

    return all(part(key, given) for key, given in where.items())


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
