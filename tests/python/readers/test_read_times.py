import datetime as dt
import email.utils
import json
import random

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from unalike._readers import InputError
from unalike._values.times import WrittenTime, from_iso_text

UTC = dt.timezone.utc


def column(cells):
    return pd.DataFrame({"text": "a", "at": cells}).to_csv(index=False)


def parquet(values, **options):
    sink = pa.BufferOutputStream()
    pq.write_table(pa.table({"text": ["a"] * len(values), "at": values}), sink, **options)
    return sink.getvalue().to_pybytes()


def instants(items):
    return [isinstance(v, WrittenTime) and from_iso_text(v.iso) for v in items.attributes["at"]]


@pytest.mark.parametrize(
    "spelling",
    [
        *(
            "%Y-%m-%d",
            "%Y/%m/%d",
            "%Y.%m.%d",
            "%Y-%-m-%-d",
            "%Y年%-m月%-d日",
            "%d/%m/%Y",
            "%m/%d/%Y",
        ),
        *("%-m/%-d/%y", "%d.%m.%Y", "%d.%m.%y", "%d-%b-%y", "%d%b%Y", "%b %-d, %Y", "%-d %B %Y"),
        *("%A, %B %d, %Y", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S,%f"),
        *("%-m/%-d/%Y %-I:%M %p", "%B %d, %Y at %I:%M%p", "%a %b %d %H:%M:%S %Y", "%Y%m%dT%H%M%S"),
        *("%Y-%m-%dT%H:%M:%S%z", "%d/%b/%Y:%H:%M:%S %z", "%a %b %d %H:%M:%S %z %Y"),
    ],
)
def test_dates_mean_what_strptime_says_and_come_back_as_written(read, spelling):
    draw = random.Random(spelling)
    zones = [dt.timezone(dt.timedelta(minutes=m)) for m in (-480, 0, 330)]
    times = [dt.datetime.fromtimestamp(draw.uniform(0, 2e9), draw.choice(zones)) for _ in range(60)]
    cells = [time.strftime(spelling) for time in times]
    expected = [dt.datetime.strptime(cell, spelling.replace("%-", "%")) for cell in cells]
    if "%M" not in spelling:
        expected = [time.date() for time in expected]
    records = json.dumps([{"text": "a", "at": cell} for cell in cells])
    for items in (read(column(cells)), read(records, "t.json"), read(parquet(cells), "t.parquet")):
        assert items.attributes["at"] == cells
        assert instants(items) == expected


@pytest.mark.parametrize(
    "cell",
    [
        email.utils.format_datetime(dt.datetime(2024, 3, 17, 17, tzinfo=UTC), usegmt=True),
        "Sun Mar 17 2024 18:00:00 GMT+0100 (Central European Standard Time)",
        "2024-03-17 17:00:00 UTC",
        "2024-03-17 18:00:00+01",
        "2024-03-17 18:00:00 +0100 CET",
        "17.3.2024 18.00 CET",
        "17. März 2024 18:00 MEZ",
        "March 17th, 2024 10am PDT",
        "2024-03-17T18:00:00+01:00[Europe/Berlin]",
    ],
)
def test_zones_as_programs_write_them(read, cell):
    assert instants(read(column([cell]))) == [dt.datetime(2024, 3, 17, 17, tzinfo=UTC)]


def test_iso_text_keeps_its_nanoseconds(read):
    cells = ["2024-03-17 17:00:00.000000001", "2024-03-17 17:00:00.000000002"]
    assert instants(read(column(cells))) == list(map(pd.Timestamp, cells))


@pytest.mark.parametrize(
    ("cells", "doubt"),
    [
        (["01/02/2024", "03/04/2024"], "cannot be told apart"),
        (["1-2-24 9:00", "3-4-24 9:00"], "cannot be told apart"),
        (["13/02/2024", "02/13/2024"], "has both"),
    ],
)
def test_day_and_month_are_not_guessed(read, cells, doubt):
    items = read(column(cells))
    assert (items.attributes["at"], instants(items)) == (cells, [False, False])
    (note,) = items.source.notes
    assert "'at'" in note and doubt in note
    for options in ({"types": {"at": "time"}}, {"kinds": {"at": "time"}}):
        with pytest.raises(InputError, match=f"'at'.*{doubt}"):
            read(column(cells), **options)


def test_a_flag_or_one_late_date_settles_the_order(read):
    assert instants(read(column(["01/02/2024"]), date_order="dmy")) == [dt.date(2024, 2, 1)]
    assert instants(read(column(["01/02/2024"]), date_order="mdy")) == [dt.date(2024, 1, 2)]
    assert instants(read(column(["01/02/2024"] * 3000 + ["01/13/2024"])))[0] == dt.date(2024, 1, 2)


@pytest.mark.parametrize("stray", ["soon", "31/02/2024", "45000"])
def test_a_stray_value_is_reported_and_the_other_dates_stay_times(read, stray):
    content = column(["17/03/2024", stray, "n/a", "0000-00-00", "02/11/2024"])
    items = read(content)
    assert items.attributes["at"] == ["17/03/2024", stray, None, None, "02/11/2024"]
    assert instants(items) == [dt.date(2024, 3, 17), False, False, False, dt.date(2024, 11, 2)]
    assert f"line 3: '{stray}' in 'at'" in items.source.notes[0]


def test_a_declared_time_must_be_one(read):
    with pytest.raises(InputError, match="line 3: 'soon' in 'at' is not a time"):
        read(column(["2024-01-01", "soon"]), types={"at": "time"})


@pytest.mark.parametrize("cells", [["3.11.12", "3.9.1"], ["20-45-77"], ["1/2", "3/4"], ["May"]])
def test_what_only_resembles_a_date_stays_a_string(read, cells):
    assert not any(instants(read(column(cells))))


@pytest.mark.parametrize(
    "cell", ["17 марта 2024", "17/03/2024 10:00 IST", "9:05", "Mar-24", "Q1 2024"]
)
def test_times_that_cannot_be_read_are_reported(read, cell):
    (note,) = read(column([cell])).source.notes
    assert "'at'" in note and "order" in note


@pytest.mark.parametrize("cell", [20240317, 45368, 1710633600, 1710633600000, 1710633600 * 10**9])
def test_numbers_are_times_only_when_declared(read, cell):
    assert read(column([cell])).attributes["at"] == [cell]
    assert "--type posted=time" in read(f"text,posted\na,{cell}\n").source.notes[0]
    assert instants(read(column([cell]), types={"at": "time"})) == [dt.datetime(2024, 3, 17)]


def test_a_column_of_numbers_has_one_unit(read):
    items = read(column([86400, -86400, 1710633600]), types={"at": "time"})
    assert instants(items)[:2] == [dt.datetime(1970, 1, 2), dt.datetime(1969, 12, 31)]


@pytest.mark.parametrize(
    "kind", [pa.date32(), pa.timestamp("s"), pa.timestamp("us", "Asia/Tokyo"), pa.timestamp("ms")]
)
def test_far_parquet_dates(read, kind):
    days = np.array(["-0044-03-15", "2024-03-17", "12024-01-01", "NaT"], "M8[D]")
    values = pa.array(days if kind == pa.date32() else days.astype("M8[s]")).cast(kind)
    found = instants(read(parquet(values), "t.parquet"))
    assert [found[0], found[2], found[3]] == [days[0], days[2], False]
    assert found[1].isoformat().startswith("2024-03-17")
    lists = pa.ListArray.from_arrays([0, 3], values)
    assert "12024-01-01" in read(parquet(lists), "t.parquet").attributes["at"][0][2]


def test_sparks_end_of_time_does_not_wrap_around(read):
    end = dt.datetime(9999, 12, 31)
    content = parquet([end], use_deprecated_int96_timestamps=True)
    assert instants(read(content, "t.parquet")) == [end]


@pytest.mark.parametrize(("unit", "seconds"), [("s", 2**62), ("ms", 1.5), ("ns", 1.5e-6)])
def test_parquet_durations_are_seconds(read, unit, seconds):
    values = pa.array([2**62 if unit == "s" else 1500, 0, None], pa.duration(unit))
    items = read(parquet(values), "t.parquet")
    assert items.attributes["at"] == [seconds, 0, None]
    (note,) = items.source.notes
    assert "'at' as numbers of seconds" in note


def test_parquet_values_that_change_are_reported(read):
    items = read(parquet(pa.array([3600 * 10**9 + 1], pa.time64("ns"))), "t.parquet")
    assert items.attributes["at"] == ["01:00:00"]
    assert "microsecond" in items.source.notes[0]
    periods = pd.DataFrame({"text": ["a"], "at": [pd.Period("2024-03")]}).to_parquet()
    assert "'at' holds pandas' periods" in read(periods, "t.parquet").source.notes[0]


def test_short_dates_with_dots_need_a_name_or_a_flag_as_they_may_be_versions(read):
    assert "--type at=time" in read(column(["17.3.24"])).source.notes[0]
    assert instants(read(column(["17.3.24"]), types={"at": "time"})) == [dt.date(2024, 3, 17)]
    assert read("text,date\na,17.3.24\n").attributes["date"][0].iso == "2024-03-17"


def test_a_parquet_column_that_cannot_be_read_can_be_dropped(read):
    content = parquet(pa.array([[{"t": 10**13}]], pa.list_(pa.struct([("t", pa.timestamp("s"))]))))
    with pytest.raises(InputError, match=r"'at'.*--drop"):
        read(content, "t.parquet")
    assert read(content, "t.parquet", drop=["at"]).attributes == {"text": ["a"]}
