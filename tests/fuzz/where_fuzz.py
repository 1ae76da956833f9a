"""Any `where` is refused with ValueError or TypeError, or passes exactly the items that it says.

The parser takes Python objects, so libFuzzer drives it through Atheris:

    python tests/fuzz/where_fuzz.py -max_total_time=600
"""

import operator
import sys

import atheris
import numpy as np

import unalike as ua
from unalike._values.columns import before_widening

COLUMNS = {
    "number": [None, 0, 2, 2.5, -2.5, 2**53 + 1, 2.0**53, 2**63 - 1],
    "word": ["", "a", "a\0", "ab", "é", "z", None, "名"],
    "tags": [["a", "b"], [], None, ["z"], ["", "é"], ["a"], ["b"], ["ab"]],
    "flag": [True, False, None, True, False, None, True, False],
}
INDEX = ua.Index.build(np.eye(8), attributes=COLUMNS)
TESTS = {"$lt": operator.lt, "$lte": operator.le, "$gt": operator.gt, "$gte": operator.ge}
OPERATORS = [*TESTS, "$eq", "$ne", "$in", "$nin", "$exists", "$contains", "$not"]
KEYS = [*COLUMNS, *OPERATORS, "$and", "$or", "$", "", "\ud800", None, 1, b"word"]
ODD = [None, float("nan"), float("inf"), 2**64, b"a", "\ud800", object(), np.eye(2), 1j, {}, []]


@atheris.instrument_func
def any_value(data, column, around):
    kind = data.ConsumeIntInRange(0, 11)
    if kind == 0:
        return data.ConsumeInt(9)
    if kind == 1:
        return data.ConsumeFloat()
    if kind == 2:
        return data.ConsumeUnicode(4)
    if kind == 3:
        return data.PickValueInList(ODD + around)  # so a filter may hold itself
    if kind < 6 and len(around) < 80:
        values = []
        for _ in range(data.ConsumeIntInRange(0, 3)):
            values.append(any_value(data, column, [*around, values]))
        return values
    return data.PickValueInList(COLUMNS[column])


@atheris.instrument_func
def any_filter(data, around):
    where = {}
    around = [*around, where]
    for _ in range(data.ConsumeIntInRange(0, 2)):
        kind, column = data.ConsumeIntInRange(0, 7), data.PickValueInList(list(COLUMNS))
        if kind == 0:
            where[data.PickValueInList(KEYS)] = any_value(data, column, around)
        elif kind < 3 and len(around) < 80:
            children = [any_filter(data, around) for _ in range(data.ConsumeIntInRange(0, 2))]
            key = "$and" if kind == 1 else data.PickValueInList(["$or", "$not"])
            where[key] = children[0] if key == "$not" and len(children) == 1 else children
        else:
            where[column] = {
                data.PickValueInList(KEYS if kind == 3 else OPERATORS): any_value(
                    data, column, around
                )
                for _ in range(data.ConsumeIntInRange(1, 2))
            }
    return where


@atheris.instrument_func
def readings(operand):
    """A float32 that was widened also stands for the decimal number that it prints as."""
    if (
        isinstance(operand, float)
        and abs(operand) < 2**24
        and float(np.float32(operand)) == operand
    ):
        return {operand, before_widening(operand)}
    return [operand]


@atheris.instrument_func
def holds(value, name, operand):
    held = value if isinstance(value, list) else [] if value is None else [value]
    if name == "$not":
        return not meets(value, operand)
    if name == "$exists":
        return bool(held) == operand
    if name == "$contains":
        return value is not None and operand in value
    operands = operand if name in ("$in", "$nin") else [operand]
    test = TESTS.get(name, operator.eq)
    every = all if name in ("$lt", "$gt") else any
    found = any(every(test(a, one) for one in readings(b)) for a in held for b in operands)
    return found != (name in ("$ne", "$nin"))


def meets(value, given):
    conditions = given if isinstance(given, dict) else {"$eq": given}
    return all(holds(value, name, operand) for name, operand in conditions.items())


@atheris.instrument_func
def passes(where, row):
    def part(key, given):
        if key not in ("$and", "$or", "$not"):
            return meets(COLUMNS[key][row] if key in COLUMNS else None, given)
        verdicts = [passes(child, row) for child in ([given] if isinstance(given, dict) else given)]
        return all(verdicts) if key == "$and" else any(verdicts) == (key == "$or")

    return all(part(key, given) for key, given in (where or {}).items())


@atheris.instrument_func
def try_one(raw):
    where = any_filter(atheris.FuzzedDataProvider(raw), [])
    try:
        found = INDEX.ids(where).tolist()
    except (ValueError, TypeError):
        return
    assert found == [row for row in range(len(INDEX)) if passes(where, row)], where


if __name__ == "__main__":
    atheris.Setup(sys.argv, try_one)
    atheris.Fuzz()
