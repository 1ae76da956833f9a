"""Random filters, and a plain reading of them."""

import operator

CHOICES = {
    "price": [-1, 0, 2, 2.0, 2.5, 2**53, 2**53 + 1],
    "shop": ["", "a", "ab", "b", "é"],
    "tags": ["x", "y", "z"],
    "sold": [False, True],
}
ORDERINGS = {"$lt": operator.lt, "$lte": operator.le, "$gt": operator.gt, "$gte": operator.ge}


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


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
