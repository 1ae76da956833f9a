"""Times as attributes, against Python's own arithmetic, and narrow floats as they were typed."""

import operator
import pickle
from datetime import date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import unalike as ua
from unalike._values.times import WrittenTime

UTC = timezone.utc
BERLIN = ZoneInfo("Europe/Berlin")
TESTS = {
    "$eq": operator.eq,
    "$ne": operator.ne,
    "$lt": operator.lt,
    "$lte": operator.le,
    "$gt": operator.gt,
    "$gte": operator.ge,
}


def line(count):
    return np.arange(count)[:, None]


def index_of(column):
    return ua.Index.build(line(len(column)), "l2", attributes={"at": column})


def held(index):
    return index.get(index.ids()).attributes["at"]


def passing(index, condition):
    return index.ids({"at": condition}).tolist()


def spelled(rng, instant):
    """The same instant in one of the ways in which it may be given."""
    offset = instant.astimezone(timezone(timedelta(minutes=int(rng.integers(-56, 56)) * 15)))
    naive = instant.replace(tzinfo=None)
    ways = [
        offset,
        naive,
        instant.astimezone(BERLIN),
        np.datetime64(naive),
        pd.Timestamp(offset),
        offset.isoformat(),
        str(naive),
        WrittenTime(offset.strftime("%d %b %Y %X.%f %z"), offset),
        *([naive.date()] if naive == datetime.combine(naive, datetime.min.time()) else []),
    ]
    return ways[rng.integers(len(ways))]


@pytest.fixture(scope="module")
def instants():
    rng = np.random.default_rng(0)
    days = [datetime(*day, tzinfo=UTC) for day in ((2024, 10, 27), (1969, 12, 31), (2000, 2, 29))]
    steps = [timedelta(minutes=45), timedelta(microseconds=1), timedelta(days=1)]
    return [
        days[a] + steps[b] * int(c - 1) for a, b, c in rng.integers(3, size=(150, 3)) * [1, 1, 2]
    ]


def test_times_compare_as_instants_however_they_are_given(instants):
    rng = np.random.default_rng(1)
    built = index_of([spelled(rng, instant) for instant in instants])
    assert built.info().attributes == {"at": "time"}
    for index in (built, pickle.loads(pickle.dumps(built))):
        for bound in instants[:40]:
            for name, test in TESTS.items():
                expected = [row for row, instant in enumerate(instants) if test(instant, bound)]
                assert passing(index, {name: spelled(rng, bound)}) == expected


@pytest.mark.parametrize("at_most", [1, 2])
def test_an_instant_is_one_group(instants, at_most):
    rng = np.random.default_rng(2)
    column = [spelled(rng, instant) for instant in instants]
    expected = [row for row, one in enumerate(instants) if instants[:row].count(one) < at_most]
    rule = ua.PerGroup("at", at_most)
    assert index_of(column).search([0], 150, diversity=rule).ids.tolist() == expected
    found = ua.diversify(
        [0], line(150), 150, metric="l2", attributes={"at": column}, diversity=rule
    )
    assert found.ids.tolist() == expected


def test_times_come_back_as_they_went_in(tmp_path):
    given = [
        date(2024, 2, 29),
        date.min,
        datetime.max,
        datetime(2024, 10, 27, 2, 30, tzinfo=BERLIN, fold=1),
        datetime(2024, 1, 1, tzinfo=timezone(-timedelta(hours=3, seconds=7))),
        pd.Timestamp("2024-01-01T00:00:00.000000001"),
        np.datetime64("12024-01-01"),
        np.datetime64("-0044-03-15T12:00:00"),
        WrittenTime("3/4/24", date(2024, 3, 4)),
        WrittenTime("3/4/24", date(2024, 4, 3)),
        "2024-02-29",
        "unknown",
        ["2024-02-29", "soon"],
        None,
    ]
    index = index_of([date(2000, 1, 1), *given])
    index.remove([0])
    index.compact()
    index.save(tmp_path / "index")
    for one in (index, ua.Index.open(tmp_path / "index"), index_of(held(index))):
        assert repr(held(one)) == repr(given)
        assert len(passing(one, date(2024, 4, 3))) == 1
        assert len(passing(one, "3/4/24")) == 2
        assert len(passing(one, date(2024, 2, 29))) == 3
        assert len(passing(one, {"$gt": datetime.max})) == 1
        assert len(passing(one, {"$lt": date.min})) == 1


NOON = datetime(2025, 3, 1, 12)


@pytest.mark.parametrize(
    "column",
    [
        np.array([NOON, None], "M8[ns]"),
        np.array([NOON, None], "M8[h]"),
        [np.datetime64(NOON), np.datetime64("NaT")],
        [pd.Timestamp(NOON), pd.NaT],
        pd.Series([NOON, None]),
        pd.Series([NOON, None]).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
        pd.Series([NOON, None]).astype("category"),
        pd.DatetimeIndex([NOON, None]),
        pl.Series([NOON, None]),
        pl.Series([NOON, None]).dt.replace_time_zone("UTC").dt.convert_time_zone("Asia/Tokyo"),
        pa.array([NOON, None], pa.timestamp("ns")),
        pa.chunked_array([[NOON], [None]], pa.timestamp("s", "Europe/Berlin")),
    ],
    ids=lambda column: type(column).__name__,
)
def test_every_library_has_its_times_taken(column):
    index = index_of(column)
    first, second = held(index)
    assert (first.replace(tzinfo=first.tzinfo or UTC), second) == (NOON.replace(tzinfo=UTC), None)
    assert passing(index, NOON) == passing(index, {"$in": column[:1]}) == [0]


DAYS = ["2023-12-31", "2024-01-01", "2024-05-31T23:59:59", "2024-06-01", "2024-06-30", "2024-10-01"]


@pytest.mark.parametrize(
    "bound",
    [
        "",
        "2",
        "2024",
        "2024-",
        "2024-0",
        "2024-06",
        "2024-06-",
        "2024-06-01",
        "2024-06-31",
        "2024-13",
        "2024-06~",
        "2024-05-31T2",
        "z",
    ],
)
def test_a_column_of_times_answers_strings_as_a_column_of_iso_strings_does(bound):
    index = index_of([WrittenTime(day, day) for day in DAYS])
    later = ["2024-06-15", "unknown", "2024-06", ""]
    index.add(line(4), attributes={"at": later})
    assert held(index) == DAYS + later
    for name, test in TESTS.items():
        expected = [row for row, text in enumerate(DAYS + later) if test(text, bound)]
        assert passing(index, {name: bound}) == expected, name


def test_a_column_of_strings_stays_text_until_it_gets_a_time():
    index = index_of(["2024-06-01T09:00+09:00", "2024-06-01T01:00Z", "unknown", "3/17/24"])
    assert index.info().attributes == {"at": "string"}
    assert passing(index, {"$lt": "2024-06-01T00:30Z"}) == []
    assert passing(index, {"$lt": datetime(2024, 6, 1, 0, 30)}) == [0]
    assert passing(index, {"$gte": date(1900, 1, 1)}) == [0, 1]
    index.add(line(2), attributes={"at": [date(2024, 6, 1), WrittenTime("3/17/24", "2024-03-17")]})
    assert index.info().attributes == {"at": "time"}
    assert passing(index, "2024-06-01") == [0, 4]
    assert len(index.search([0], diversity=ua.PerGroup("at")).ids) == 4


def test_a_written_time_that_returns_as_a_plain_string_is_still_that_time():
    index = index_of([WrittenTime("Mar 17, 2024", date(2024, 3, 17))])
    index.upsert(line(1), [0], {"at": ["Mar 17, 2024"]})
    assert passing(index, {"$lt": "2024-03-32"}) == passing(index, date(2024, 3, 17)) == [0]


def test_what_cannot_be_compared_with_a_time_is_refused():
    index = index_of([NOON])
    for bound in (
        "3/17/24",
        "17 May",
        "20240101",
        "2024-Q1",
        "2024-06-01 1:00 PM",
        "2024-06-01 01:00 PM",
    ):
        with pytest.raises(ValueError, match=f"'{bound}'.*year first"):
            passing(index, {"$gte": bound})
    for condition in (NOON, {"$not": {"$gte": NOON}}):
        with pytest.raises(TypeError, match="strings such as '3/17/2024'"):
            passing(index_of(["unknown", "3/17/2024"]), condition)
    assert passing(index_of(["unknown"]), {"$gte": NOON}) == []
    with pytest.raises(TypeError, match=r"got a number.*holds times"):
        passing(index, {"$gte": 2024})
    with pytest.raises(TypeError, match="holds times, but row 0 has a number"):
        index.add(line(1), attributes={"at": [2024]})
    with pytest.raises(TypeError, match="not timedelta64"):
        index_of([np.timedelta64(1, "ns")])


PRICES = [4.1, 19.99, 0.1, 1e-7, 1234567.1, 1.5e10, 2.0**31]


@pytest.mark.parametrize(
    "column",
    [
        np.float32(PRICES),
        list(np.float32(PRICES)),
        pd.Series(PRICES, dtype="float32"),
        pd.Series(PRICES, dtype="Float32"),
        pl.Series(PRICES, dtype=pl.Float32),
        pa.array(PRICES, pa.float32()),
    ],
    ids=lambda column: type(column).__name__,
)
def test_a_float32_is_the_number_that_was_typed(column):
    index = index_of(column)
    assert held(index) == PRICES
    for price in PRICES:
        for name, test in TESTS.items():
            expected = [row for row, other in enumerate(PRICES) if test(other, price)]
            assert passing(index, {name: price}) == expected
            assert passing(index, {name: np.float32(price)}) == expected


@pytest.mark.parametrize("column", [np.float32(PRICES), np.float32(PRICES).tolist()], ids=type)
def test_a_float32_finds_itself_whichever_side_was_widened(column):
    index = index_of(column)
    for row, narrow in enumerate(np.float32(PRICES)):
        for operand in (narrow, float(narrow)) if row < 4 else (narrow,):
            for name, test in TESTS.items():
                expected = np.flatnonzero(test(np.float32(PRICES), narrow)).tolist()
                assert passing(index, {name: operand}) == expected
    assert passing(index, {"$in": np.float32(PRICES)}) == list(range(len(PRICES)))
