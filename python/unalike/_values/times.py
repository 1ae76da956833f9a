"""Times of Python, numpy and pandas, to and from the ISO 8601 text that the engine holds.

The text is a date, then perhaps a time of day, an offset from UTC, and a zone's name as RFC 9557
adds it: `2024-10-27T02:45:00+02:00[Europe/Berlin]`. A year outside 0 to 9999 has a sign.
"""

from __future__ import annotations

import datetime
import importlib
import re
import zoneinfo
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Moment: TypeAlias = datetime.date | np.datetime64

_JSON_KEY = "$time"
_ISO = re.compile(
    r"(?P<year>[-+]?\d+)(?P<day>-\d\d-\d\d)"
    r"(?:[T ](?P<clock>[\d:]+)(?:[.,](?P<fraction>\d+))?)?"
    r"(?P<offset>Z|[-+][\d:]+)?(?:\[(?P<zone>.+)\])?",
    re.IGNORECASE,
)


class WrittenTime(str):
    """A time read from text. It is that text, and filters and caps see the time that it means."""

    iso: str

    def __new__(cls, text: str, moment: Moment | str) -> WrittenTime:
        """`moment` is a time, or the ISO text of one."""
        written = super().__new__(cls, text)
        written.iso = moment if isinstance(moment, str) else iso_text(moment)
        return written

    def __reduce__(self) -> tuple[Any, ...]:
        return WrittenTime, (str(self), self.iso)


def is_time(value: object) -> bool:
    """Whether it is a date or an instant. NaT is none."""
    return isinstance(value, WrittenTime | datetime.date | np.datetime64) and not is_nat(value)


def is_nat(value: object) -> bool:
    return isinstance(value, datetime.date | np.datetime64) and bool(value != value)


def iso_text(moment: Moment | WrittenTime) -> str:
    """Return the text from which `from_iso_text` gives back the same time, in the same zone."""
    if isinstance(moment, WrittenTime):
        return moment.iso
    if isinstance(moment, np.datetime64):
        return _numpy_text(moment)
    if not isinstance(moment, datetime.datetime):
        return moment.isoformat()
    if not datetime.MINYEAR <= moment.year <= datetime.MAXYEAR:  # only pandas goes so far
        return _numpy_text(moment.to_datetime64()) + ("Z" if moment.tzinfo else "")  # type: ignore[attr-defined]
    name = getattr(moment.tzinfo, "key", None) or getattr(moment.tzinfo, "zone", None)  # or pytz
    if nanosecond := getattr(moment, "nanosecond", 0):
        # pandas misplaces the nanoseconds before an offset that has seconds.
        text = datetime.datetime.isoformat(moment, timespec="microseconds")
        text = f"{text[:26]}{nanosecond:03}{text[26:]}"
    else:
        text = moment.isoformat()
    return f"{text}[{name}]" if name else text


def from_iso_text(text: str) -> Moment:
    """Return a `date` or a `datetime`.

    A time with nanoseconds is a pandas Timestamp. One that neither can hold, or that needs pandas
    where it is not installed, is a numpy datetime64, in UTC if it had an offset.
    """
    parts = _ISO.fullmatch(text)
    if parts is None:
        raise ValueError(f"{text!r} is not a time in ISO 8601")
    year, clock = int(parts["year"]), parts["clock"]
    nanoseconds = int((parts["fraction"] or "").ljust(9, "0")[:9])
    offset = _offset(parts["offset"]) if parts["offset"] else None
    if datetime.MINYEAR <= year <= datetime.MAXYEAR:
        day = datetime.date.fromisoformat(f"{year:04}{parts['day']}")
        if clock is None:
            return day
        moment = datetime.datetime.combine(day, datetime.time.min) + _duration(clock)
        moment = moment.replace(microsecond=nanoseconds // 1000)
        if offset is not None:
            moment = _with_zone(moment, offset, parts["zone"])
        return _with_nanoseconds(moment, nanoseconds % 1000) if nanoseconds % 1000 else moment
    far = np.datetime64(f"{year:04}{parts['day']}")
    if clock is None:
        return far
    seconds = (_duration(clock) - (offset or datetime.timedelta())).total_seconds()
    far += np.timedelta64(int(seconds), "s")
    if nanoseconds % 1_000_000:
        return far + np.timedelta64(nanoseconds // 1000, "us")
    return far + np.timedelta64(nanoseconds // 1_000_000, "ms") if nanoseconds else far


def in_zone(instants: NDArray[np.datetime64], name: str) -> list[Moment | None]:
    """Give UTC instants a zone, named as in Arrow: Europe/Berlin or +02:00."""
    zone = datetime.timezone(_offset(name)) if name[0] in "+-" else _named_zone(name)
    moments: list[Any] = []
    for instant in instants:
        moment: Any = None if np.isnat(instant) else from_iso_text(_numpy_text(instant) + "Z")
        try:
            moments.append(
                moment.astimezone(zone) if zone and hasattr(moment, "tzinfo") else moment
            )
        except OverflowError:  # the local date is past the year 9999
            moments.append(moment)
    return moments


def time_to_json(value: Any) -> Any:
    """Return a time as a dict that JSON can hold without loss, and any other value as it is."""
    if isinstance(value, WrittenTime):
        return {_JSON_KEY: value.iso, "written": str(value)}
    if is_nat(value):
        return None
    return {_JSON_KEY: iso_text(value)} if is_time(value) else value


def time_from_json(value: Any) -> Any:
    """Undo `time_to_json`."""
    if not isinstance(value, dict) or not isinstance(iso := value.get(_JSON_KEY), str):
        return value
    return WrittenTime(value["written"], iso) if "written" in value else from_iso_text(iso)


def _numpy_text(moment: np.datetime64) -> str:
    unit = np.datetime_data(moment.dtype)[0]
    shown: Any = {"Y": "D", "M": "D", "W": "D", "h": "s", "m": "s"}.get(unit, unit)
    text = str(np.datetime_as_string(moment, "ns" if unit in ("ps", "fs", "as") else shown))
    end = text.index("-", 1)
    year = int(text[:end])
    if not 0 <= year <= datetime.MAXYEAR:
        text = f"{year:+07}{text[end:]}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _duration(clock: str) -> datetime.timedelta:
    """Read hh, hh:mm or hh:mm:ss, with or without the colons."""
    digits = clock.replace(":", "").ljust(6, "0")
    return datetime.timedelta(0, int(digits[:2]) * 3600 + int(digits[2:4]) * 60 + int(digits[4:]))


def _offset(text: str) -> datetime.timedelta:
    return -_duration(text[1:]) if text[0] == "-" else _duration(text[1:])


def _named_zone(name: str) -> datetime.tzinfo | None:
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def _with_zone(
    local: datetime.datetime, offset: datetime.timedelta, name: str | None
) -> datetime.datetime:
    """The offset decides the instant, so a zone that is unknown here or disagrees is left out."""
    if name and (zone := _named_zone(name)):
        for fold in (0, 1):
            moment = local.replace(tzinfo=zone, fold=fold)
            if moment.utcoffset() == offset:
                return moment
    return local.replace(tzinfo=datetime.timezone(offset))


def _with_nanoseconds(moment: datetime.datetime, nanoseconds: int) -> Moment:
    local = moment.replace(tzinfo=None) - datetime.datetime(1970, 1, 1)
    microseconds = (local - (moment.utcoffset() or datetime.timedelta())) // local.resolution
    count = microseconds * 1000 + nanoseconds
    if abs(count) >= 2**63:  # no library has nanoseconds so far from 1970
        return moment
    try:
        pandas = importlib.import_module("pandas")
    except ImportError:
        return np.datetime64(count, "ns")
    stamp: datetime.datetime = pandas.Timestamp(count, tz=moment.tzinfo)
    return stamp
