"""What a header, or a row's label, names."""

import functools
import re
import unicodedata
from typing import Any, NamedTuple

from sched_env.files.columns.vocabulary import ASIDES, MACHINE_STEMS, OPERATIONS
from sched_env.files.columns.vocabulary import COLUMNS as COLUMNS
from sched_env.files.columns.vocabulary import SYNONYMS as SYNONYMS

_ALL = COLUMNS | ASIDES
_OPERATION = re.compile(rf"\b({OPERATIONS.replace(' ', '|')})(.?(ing|er)|[ey]?s?)\b")


class Meaning(NamedTuple):
    column: str
    loose: bool
    rank: int


def _words(header: Any) -> str:
    """Without case, accents, punctuation, or a unit in brackets."""
    text = unicodedata.normalize("NFKD", "" if header is None else str(header)[:200]).casefold()
    text = "".join(c for c in text if not "\u0300" <= c <= "\u036f")
    text = re.sub(r"[(\[]\D*[)\]]\s*$", "", unicodedata.normalize("NFC", text))
    return re.sub(r"[\W_]+", " ", text).strip() or text.strip()


def normal(header: Any) -> str:
    return _words(header).replace(" ", "")


_MEANINGS = {
    normal(name): Meaning(column, loose, rank)
    for loose in (True, False)
    for column, names in _ALL.items()
    for rank, name in enumerate((names.other if loose else names.usual).split())
}


@functools.lru_cache(4096)
def meaning(header: Any) -> Meaning | None:
    if not isinstance(header, str):
        return None
    if exact := _MEANINGS.get(normal(header)):
        return exact
    halves = [_MEANINGS.get(normal(half)) for half in re.split(r"[/\\]", header[:200])]
    if {half and half.column for half in halves} == {"job", "machine"}:
        return halves[0]  # A table's corner, which heads the labels under it.
    words = _words(header)
    bare = _MEANINGS.get(re.sub(r" (in )?(h|hrs?|hours|mins?|minutes|days)$| ", "", words))
    if bare and bare.column in ("processing_time", "actual_time", "release_date", "due_date"):
        return bare._replace(loose=True)
    fitting = (column for column, names in _ALL.items() if re.search(names.pattern, words))
    return next((Meaning(column, True, len(_MEANINGS)) for column in fitting), None)


def column_named(header: Any) -> str | None:
    found = meaning(header)
    return found.column if found else None


def matters(header: Any) -> bool:
    found = meaning(header)
    return found is not None and _ALL[found.column].matters


def read_by(header: Any) -> str:
    found = meaning(header)
    return _ALL[found.column].read_by if found else ""


def stem_and_number(header: Any) -> tuple[str, int] | None:
    found = re.fullmatch(r"(\D+)(\d{1,6})", normal(header))
    return (found[1], int(found[2])) if found else None


def machine_number(header: Any) -> int | None:
    stem, number = stem_and_number(header) or ("", None)
    return number if stem in MACHINE_STEMS.split() or column_named(stem) == "machine" else None


def is_numbered_job(label: Any) -> bool:
    """Like J1 or `Order 7`."""
    found = stem_and_number(label)
    return found is not None and column_named(found[0]) == "job"


def is_operation(header: Any) -> bool:
    return bool(_OPERATION.search(_words(header)))


def is_known(header: Any) -> bool:
    return meaning(header) is not None or machine_number(header) is not None
