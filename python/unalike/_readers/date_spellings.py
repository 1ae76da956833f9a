"""One date and time of day, in the spellings that people and programs use."""

from __future__ import annotations

import datetime
import re
import unicodedata
import zoneinfo
from typing import NamedTuple

# In English, German, French, Spanish, Italian, Portuguese and Dutch, without accents. The start of
# a name will do if it has three letters and fits only one month.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
# By hours east of Greenwich. IST is left out, as India, Ireland and Israel all use it.
_ZONE_NAMES = (
    "hst-10 akst-9 akdt-8 pst-8 pdt-7 mst-7 mdt-6 cst-6 cdt-5 est-5 edt-4 z+0 ut+0 utc+0 gmt+0 "
    "wet+0 west+1 bst+1 cet+1 mez+1 cest+2 mesz+2 eet+2 eest+3 msk+3 hkt+8 sgt+8 jst+9 kst+9 "
    "aest+10 aedt+11 nzst+12 nzdt+13"
)
_ZONES = {name: int(hours) for name, hours in re.findall(r"([a-z]+)(\S+)", _ZONE_NAMES)}
_LONGEST = 100

_WEEKDAY = re.compile(
    r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +|[a-z]{2,10}\.?, +(?=\d)"
    r"|([a-z]+(di|tag|dag|-feira)|dimanche|mittwoch|sabato|domenica),? +(?=\d)"
)
_CLOCK = re.compile(
    r"(?:,? +(?:at +|um +|a +|- +)?|(?<=\d)[t_]|(?<=\d{4}):)"
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"|(?= ?[ap]\.?m\b))(?: ?(?P<half>[ap])\.?m(?![a-z_]*/)\.?| uhr)?"
    r" ?(?P<zone>[a-z]{1,4}\b(?!/))?(?: ?(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"(?: ?\[?(?P<region>[a-z_]+/[a-z_/-]+)\]?| \([a-z ]+\)"
    r"|(?<=[-+]\d{4}) [a-z]{3,5}| utc)?(?P<year> \d{4})?$",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"^(\d{4})-?(\d\d)-?(\d\d)T(\d\d)(\d\d)(\d\d)?")
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?", r"(?P<month>[a-z]{3,10})\.?"
_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_CLEAR_DATES = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})([-/.:]) ?(?P<month>\d\d?)\2 ?(?P<day>\d\d?)\.?",
        r"(?P<year>\d{4})[-/](?P<month>\d\d?)",
        r"(?P<month>\d\d?)[-/](?P<year>[12]\d{3})",
        rf"{_DAY}(?:\.? +(?:of |de )?|[-/.]?){_MONTH}(?:,? +(?:de )?|[-/]?){_YEAR}",
        rf"{_MONTH}[-/ ]+{_DAY}(?:, *| +|[-/]){_YEAR}",
        rf"(?P<year>\d{{4}})[-/ ]{_MONTH}[-/ ]{_DAY}",
        rf"{_MONTH},?[-/ ](?P<year>\d{{4}})",
    )
]
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]")
_NUMERIC_DATE = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")


def _months_by_prefix() -> dict[str, int]:
    months: dict[str, set[int]] = {}
    for month, names in enumerate(_MONTH_NAMES, start=1):
        for name in names.split():
            for length in range(3, len(name) + 1):
                months.setdefault(name[:length], set()).add(month)
    return {prefix: min(fits) for prefix, fits in months.items() if len(fits) == 1}


_MONTHS = _months_by_prefix()


class Spelling(NamedTuple):
    """A date's numbers and its time of day. `order` is None if the text does not show it."""

    numbers: tuple[str, str, str]
    order: str | None
    clock: datetime.time | None
    dotted: bool = False

    def may_be_version(self) -> bool:
        """As 3.11.12 may."""
        return self.dotted and self.clock is None and sum(map(len, self.numbers)) < 6

    def has_short_year(self) -> bool:
        return max(map(len, self.numbers)) <= 2

    def moment(self, order: str) -> datetime.date | None:
        """Return the time under an order such as "dmy", or None if the calendar has no such day."""
        fields = dict(zip(self.order or order, self.numbers, strict=True))
        year = int(fields["y"])
        if self.has_short_year():
            year += 1900 if year >= 69 else 2000  # As POSIX has it.
        try:
            day = datetime.date(year, int(fields["m"]), int(fields["d"]))
        except ValueError:
            return None
        return day if self.clock is None else datetime.datetime.combine(day, self.clock)


def parse(text: str) -> Spelling | None:
    """Take a date apart. Return None for any other text, and for a date with no year."""
    if len(text) > _LONGEST:
        return None
    if not text.isascii():
        text = unicodedata.normalize("NFKD", _EAST_ASIAN.sub(r"\1-\2-\3", text))
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = _COMPACT.sub(lambda m: f"{m[1]}-{m[2]}-{m[3]}T{m[4]}:{m[5]}:{m[6] or '00'}", text)
    clock = None
    if not _NUMERIC_DATE.fullmatch(text) and (found := _CLOCK.search(text)):
        try:
            clock = _time_of_day(found)
        except (ValueError, KeyError, OSError):
            return None
        text = text[: found.start()] + (found["year"] or "")
    text = text.lower()
    weekday = _WEEKDAY.match(text)
    return _date(text, clock) or (weekday and _date(text[weekday.end() :], clock))


def _date(text: str, clock: datetime.time | None) -> Spelling | None:
    if found := _NUMERIC_DATE.fullmatch(text):
        first, mark, second, third = found.groups()
        return Spelling((first, second, third), None, clock, dotted=mark == ".")
    for pattern in _CLEAR_DATES:
        if found := pattern.fullmatch(text):
            month = found["month"] if found["month"].isdigit() else _MONTHS.get(found["month"])
            day = found.groupdict().get("day", "1")
            return Spelling((found["year"], str(month), day), "ymd", clock) if month else None
    return None


def _time_of_day(found: re.Match[str]) -> datetime.time:
    hour = int(found["hour"])
    if found["half"] and hour <= 12:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    microsecond = int((found["fraction"] or "")[:6].ljust(6, "0"))
    minute, second = int(found["minute"] or 0), int(found["second"] or 0)
    second = 59 if second == 60 else second  # A leap second.
    return datetime.time(hour, minute, second, microsecond, _zone(found))


def _zone(found: re.Match[str]) -> datetime.tzinfo | None:
    if found["sign"]:
        offset = datetime.timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
        return datetime.timezone(-offset if found["sign"] == "-" else offset)
    if found["zone"]:
        return datetime.timezone(datetime.timedelta(hours=_ZONES[found["zone"].lower()]))
    return zoneinfo.ZoneInfo(found["region"]) if found["region"] else None
