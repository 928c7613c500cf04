"""The units that a header, a title or a column of units may name."""

import functools
import re
import unicodedata
from typing import NamedTuple

_SPELLINGS = {
    "seconds": "s sec secs second seconds sek sekunden 秒",
    "minutes": "m min mins minute minutes minuten minutos minuti 分 分钟 分鐘 분",
    "hours": "h hr hrs hour hours std stunde stunden heures horas ore uur uren "
    "时 時 小时 小時 時間 시간",
    "days": "d day days tag tage jours días 天",
    "weeks": "wk wks week weeks wochen 周",
}
SPANS = {word: span for span, words in _SPELLINGS.items() for word in words.split()}
_PIECE = r"(?:pcs?|pce|pieces?|units?|parts?|items?|each|ea|qty|st|stk|stück|件|个|個)"
_WHOLE = ("order", "job", "batch", "lot")
_REMARK = re.compile(
    r"\b(in|planned|plan|estimated?|est|expected|total|approx|standard|net|optional|decimal|"
    r"machine|working(?= h)|date|[dmy]+[-/.][dmy]+[-/.][dmy]+)\b|[.,]"
)
_FOREIGN = re.compile(
    r"[€$£¥%/元]|\b(eur|euros?|usd|dollars?|gbp|chf|cny|rmb|costs?|kgs?|g|t|tons?|tonnes?|lbs?|"
    rf"[mck]m|l|litres?|shifts?|months?|[ck]w|work(ing )?days?|(?<!time ){_PIECE})\b"
)
_SPAN = f"(?:{'|'.join(SPANS)})"
_WORDS = [word for word in SPANS if word.isascii() and len(word) > 1]
_WORD = f"(?:{'|'.join(word for word in _WORDS if word not in ('day', 'tag', 'week', 'std'))})"
_PER = r" ?(?:/|\b(?:per|pro|je) ) ?"
_AT_THE_END = re.compile(
    rf"(?:\bin )?(\b{_PIECE}{_PER}{_SPAN}|\bper {_SPAN}|(?:\b{_SPAN})?{_PER}\d* ?{_PIECE}|"
    rf"\b{_WORD}|(?<=\S[ /])h|\b[hm]+:[ms:]+)\.?$"
)
_BRACKETS = re.compile(r"[(\[](?!\d+[)\]])([^()]*)[)\]]")


class Unit(NamedTuple):
    span: str | None = None
    """The unit of time, such as "minutes", if there is one."""
    pieces: int = 0
    """The number of pieces that a time is for, or 0 if it is for the whole order."""
    measure: str = ""
    """What is counted in place of pieces, such as "kg"."""
    is_rate: bool = False
    """Whether a value counts the pieces per `span`."""
    is_clock_face: bool = False
    """Whether the unit is written like mm:ss. The first part then counts in `span`."""


def tidy(text: str) -> str:
    """Return the text in lower case, with plain characters and single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).lower().replace("_", " ").split())


@functools.lru_cache(4096)
def split(header: object) -> tuple[str, str]:
    """Return a header's name and the text of its unit, as in ("time", "min") for "Time (min)"."""
    text = tidy("" if header is None else str(header)[:200])
    name, unit = " ".join(_BRACKETS.sub(" ", text).split()), " ".join(_BRACKETS.findall(text))
    end = _AT_THE_END.search(name)
    if not end or (end[1] == "h" and str(header).endswith(" H")):  # Line H is a name.
        return name, unit
    is_rest = re.match(_PER, end[1]) and not re.search(_PER, unit)  # As in "Time per piece (s)".
    return name[: end.start()].strip(" ,/-"), f"{unit} {end[1]}" if is_rest else unit or end[1]


@functools.lru_cache(4096)
def parsed(text: str) -> Unit | None:
    """Return the unit of a text such as "min", "mm:ss", "s/pc" or "pcs/h", or else None."""
    text = " ".join(_REMARK.sub(" ", tidy(text)).split())
    if face := re.fullmatch(r"\[?(?:(h)h?]?:(?:mm?|min)(?::ss?)?|(?:mm?|min)]?:(?:ss?|sec))", text):
        return Unit("hours" if face[1] else "minutes", is_clock_face=True)
    over, *rest = re.split(_PER, text, maxsplit=1)
    if not rest or rest[0] in _WHOLE:
        return Unit(SPANS.get(over)) if over in SPANS or not over else None
    is_rate = rest[0] in SPANS and rest[0] != "m"  # Here m is a metre.
    span, amount = (rest[0], over) if is_rate else (over, rest[0])
    found = re.fullmatch(r"([1-9]\d{0,5})? ?([^\W\d]*)", amount)
    if not found or (span and span not in SPANS) or (len(found[2]) > 1 and found[2] in SPANS):
        return None
    return Unit(SPANS.get(span), int(found[1] or 1), measure(found[2]), is_rate)


def measure(text: str) -> str:
    """Return what a quantity counts, such as "kg", or "" if it counts pieces."""
    return "" if re.fullmatch(rf"{_PIECE}\.?", text) else text


def is_foreign(text: str) -> bool:
    """Return whether the text names a unit that is not one of time, such as kg or EUR."""
    return parsed(text) is None and bool(_FOREIGN.search(text))


def is_mass(text: str) -> bool:
    return bool(
        re.fullmatch(r"(in )?(kgs?|g|t|tons?|tonnes?|lbs?|oz|kilos?|公斤|千克|吨)(/.*)?", text)
    )


def in_title(title: str) -> str:
    """Return the unit in a title such as "Times in minutes". "Next 5 days" names none."""
    text = re.sub(r"\b(second|minute|hour)\b", "", tidy(title[:1000]))  # As in "Second shift".
    found = re.search(rf"(?<![\d.] )\b(?:{_WORD}|mm:ss|(?<=[(\[])[hs](?=[)\]]))\b", text)
    return found[0] if found else ""
