"""Dates as people write them. A cell may have several readings, and its file decides among them."""

import contextlib
import functools
import re
import unicodedata
from collections.abc import Callable
from datetime import date, datetime, timedelta, tzinfo
from typing import NamedTuple

from dateutil import parser, tz

from sched_env.core.errors import SchedEnvError
from sched_env.files.messages import quoted

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = ORDERS = ("day-first", "month-first", "year-first")

_LONGEST = 60
_MONTHS = (
    "jan january januar janv janvier ene enero",
    "feb february februar févr février febrero",
    "mar march mär mrz märz mars marzo",
    "apr april avr avril abr abril",
    "may mai mayo",
    "jun june juni juin junio",
    "jul july juli juil juillet julio",
    "aug august août ago agosto",
    "sep sept september septembre septiembre",
    "oct october okt oktober octobre octubre",
    "nov november novembre noviembre",
    "dec december dez dezember déc décembre dic diciembre",
)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)(?:s|r|rs|[a-z]{0,3}day)?\b\.?")
_CHINESE_WEEKDAY = re.compile(r"(?:周|週|星期|礼拜)([一二三四五六日天])")
_NUMERIC = re.compile(r"(\d{1,4}) ?([-/.]) ?(\d{1,2})(?: ?\2 ?(\d{4}|\d{1,2}))?\.?", re.ASCII)
_TIME = re.compile(r"\b\d\d?(?:(?::\d\d){1,2}(?:\.\d+)?(?: ?[ap]m\b)?| ?[ap]m\b)", re.ASCII)
_ZONE = re.compile(r"(?<=:\d\d)(?:\.\d+)? ?(z|utc|gmt|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)$")
_RANGE = re.compile(r"(?<![t:\d])\d\d?:\d\d ?-\d\d?(:\d\d)?$")
"""This is 08:00-12:00, which is no time with a zone."""
_RESPELLINGS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日号號일]?", r"\1-\2-\3 "),
    (r"(\d\d?) ?[点點时時시] ?半", r"\1:30"),
    (r"(\d\d?) ?[点點时時시] ?(\d\d?) ?[分분]?", lambda found: f"{found[1]}:{found[2]:0>2}"),
    (r"(\d\d?) ?[点點时時시]整?", r"\1:00"),
    (r"(?<=:\d\d)(\d\d?)秒", lambda found: f":{found[1]:0>2}"),
    (r"(\d\d?:[\d:]+) ?([上下]午)$", r"\2\1"),
    (r"(?:晚上|夜里) ?12:", " 24:"),
    (r"(?:上午|早上|凌晨|午前|오전) ?(\d[\d:]*)", r" \1 am"),
    (r"中午 ?(1[01]:[\d:]*)", r" \1"),
    (r"(?:下午|中午|傍晚|晚上|午後|오후) ?(\d[\d:]*)", r" \1 pm"),
    (r"(\d\d?) ?[月월] ?(\d\d?) ?[日号號일]?", lambda found: f"{found[2]} {_month(found[1])} "),
    (r"^(\d{8})t(\d\d)(\d\d)(\d\d)$", r"\1 \2:\3:\4"),
    (r"^(\d{4})(\d\d)(\d\d)\b", r"\1-\2-\3"),
    (r"(?<=\d)t(?=\d)|\b(at|um|à|de|uhr)\b|[,()]", " "),
    (r"(?<![a-z])([ap])\. ?m\b\.?", r"\1m"),
    (r"\bnoon\b", "12:00"),
    (r"(?<= \d\d)h$|(?<= \d)h$", ":00"),
    (r"(?<![\d:])((?:1[3-9]|2[0-3]):[\d:]+) ?pm\b", r"\1"),
    (r"(?<=\S) +(\d\d?)[.h](\d\d)(?= *([ap]m)? *$)", r" \1:\2"),
)
_COMPILED = [(re.compile(pattern), replacement) for pattern, replacement in _RESPELLINGS]
_REGULAR = re.compile(r"[0-9]+[-/][0-9/-]+( [0-9]+:[0-9:]+)?")
"""Most dates look like this, and need no respelling."""


_MONTH_NAMED = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}


class Written(NamedTuple):
    moment: datetime
    has_time: bool
    has_year: bool = True


def is_date(cell: object) -> bool:
    return bool(readings(cell, datetime(2000, 1, 1)))


def names_its_month(cell: object) -> bool:
    return any(word in _MONTH_NAMED for word in re.findall(r"[^\W\d]+", str(cell).lower()))


def may_be_date(cell: str | float, near: datetime, day_0: datetime) -> bool:
    """Return whether a number may be a date: a spreadsheet's count of days, 270213 or 13.02."""
    text = str(cell).removesuffix(".0").replace(",", ".")
    if re.fullmatch(r"\d{5}(\.\d+)?", text):
        return abs(float(text) - (near - day_0).days) < 20 * 365
    short = re.fullmatch(r"\d\d?\.\d(\d)?", text)
    forms = ("%d.%m%Y", "%m.%d%Y") if short else ("%y%m%d", "%d%m%y", "%m%d%y", "%d%m%Y", "%m%d%Y")
    for form in forms if short or len(text) in (6, 8) else ():
        with contextlib.suppress(ValueError):
            day = datetime.strptime(text + "2000" * bool(short), form)
            day = _nearest(day.month, day.day, near) if short else day
            is_quarter = text.endswith((".5", ".25", ".75", ".50"))
            if abs(day - near).days < (0 if is_quarter else 60 if short and not short[1] else 400):
                return True
    return False


def readings(cell: object, near: datetime) -> dict[str, Written]:
    """Return the cell's date under each order that fits it. The result is empty if it is no date.

    A date with no year gets the year that puts it nearest to `near`.
    """
    if isinstance(cell, datetime):
        return dict.fromkeys(ORDERS, Written(cell, True))
    if isinstance(cell, date):
        return dict.fromkeys(ORDERS, Written(datetime(cell.year, cell.month, cell.day), False))
    if isinstance(cell, str) and len(cell) <= _LONGEST and re.search(r"\d", cell):
        return _of_text(cell, near)
    return {}


def zone_named(name: object) -> tzinfo:
    """Return the time zone with a name such as "Europe/Berlin", "UTC" or "+01:00"."""
    if isinstance(name, tzinfo):
        return name
    text = str(name).strip()
    offset = re.fullmatch(r"(?:utc|gmt|z)?(?:([+-])([01]?\d):?([0-5]\d)?)?", text.lower())
    if offset and text:
        minutes = 60 * int(offset[2] or 0) + int(offset[3] or 0)
        return tz.tzoffset(None, 60 * minutes * (-1 if offset[1] == "-" else 1))
    if re.fullmatch(r"[A-Za-z_]+(/[\w+-]+)*", text) and (zone := tz.gettz(text)):
        return zone
    raise SchedEnvError(f"{quoted(name)} is not a time zone such as Europe/Berlin or +01:00")


def likely(found: dict[str, Written], near: datetime) -> dict[str, Written]:
    """Return the readings whose year is close to `near`, or all of them if there is none.

    This settles whether two digits are the year or the day.
    """
    close = {order: each for order, each in found.items() if abs(each.moment.year - near.year) < 2}
    return close or found


def _month(number: str) -> str:
    return _MONTHS[int(number) - 1][:3] if 1 <= int(number) <= 12 else "?"


def _of_text(cell: str, near: datetime) -> dict[str, Written]:
    text = unicodedata.normalize("NFKC", cell).lower()
    text = re.sub("[‐-―−]", "-", text)
    text = _CHINESE_WEEKDAY.sub(
        lambda found: f" {WEEKDAYS[min('一二三四五六日天'.index(found[1]), 6)]} ", text
    )
    weekday, zone = _WEEKDAY.search(text), None if _RANGE.search(text) else _ZONE.search(text)
    text = _WEEKDAY.sub(" ", text[: zone.start(1)] if zone else text)
    for pattern, replacement in () if _REGULAR.fullmatch(text) else _COMPILED:
        text = pattern.sub(replacement, text)
    time = _TIME.search(text)
    day_text = " ".join(_TIME.sub(" ", text, count=1).split())
    found = {}
    for order, (year, month, day) in _days(day_text).items():
        with contextlib.suppress(ValueError, OverflowError):
            midnight = datetime(year, month, day) if year else _nearest(month, day, near)
            if weekday is None or WEEKDAYS[midnight.weekday()].startswith(weekday[1]):
                moment = midnight + (time_of_day(time[0]) if time else timedelta())
                moment = moment.replace(tzinfo=zone_named(zone[1])) if zone else moment
                found[order] = Written(moment, time is not None, bool(year))
    return found


@functools.lru_cache(4096)
def time_of_day(text: str) -> timedelta:
    """Return the time since midnight. Raise `ValueError` if the text is not a time of day."""
    if re.fullmatch(r"24(:00){1,2}", text):
        return timedelta(days=1)
    midnight = datetime(2000, 1, 1)
    return parser.parse(text, default=midnight) - midnight


def _days(text: str) -> dict[str, tuple[int, int, int]]:
    """Return the year, month and day in each order that fits. A missing year is 0."""
    if not (numeric := _NUMERIC.fullmatch(text)):
        return _with_a_named_month(text)
    first, second, third = int(numeric[1]), int(numeric[3]), int(numeric[4] or 0)
    if len(numeric[1]) > 2:
        return dict.fromkeys(ORDERS, (first, second, third)) if first > 999 else {}
    if numeric[4] is None:
        if numeric[2] == "." and not text.endswith("."):
            return {}  # It is a number with decimals.
        return {DAY_FIRST: (0, second, first)} | dict.fromkeys(ORDERS[1:], (0, first, second))
    year = third if len(numeric[4]) == 4 else 2000 + third
    found = {DAY_FIRST: (year, second, first), MONTH_FIRST: (year, first, second)}
    return found if len(numeric[4]) == 4 else found | {YEAR_FIRST: (2000 + first, second, third)}


def _with_a_named_month(text: str) -> dict[str, tuple[int, int, int]]:
    """Return the readings of a text such as "21 Dec 2026". Only "21-Dec-26" has two."""
    parts = re.findall(r"[^\W\d]+|\d+|:", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b", "", text))
    words, numbers = [p for p in parts if not p.isdecimal()], [p for p in parts if p.isdecimal()]
    if len(words) != 1 or not (month := _MONTH_NAMED.get(words[0])) or len(numbers) not in (1, 2):
        return {}
    day, *rest = sorted(numbers, key=lambda number: len(number) > 2)
    year = int(rest[0]) + 2000 * (len(rest[0]) <= 2) if rest else 0
    found = dict.fromkeys(ORDERS, (year, month, int(day)))
    if rest and parts[1] == words[0] and len(day) == 2 >= len(rest[0]):
        found[YEAR_FIRST] = 2000 + int(day), month, int(rest[0])
    return found


def _nearest(month: int, day: int, near: datetime) -> datetime:
    days = []
    for year in range(near.year - 1, near.year + 2):
        with contextlib.suppress(ValueError):
            days.append(datetime(year, month, day))
    return min(days, key=lambda each: abs(each - near))
