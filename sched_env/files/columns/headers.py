"""Working out what a header, or the label of a row, means."""

import functools
import re
import unicodedata
from typing import NamedTuple

from sched_env.files.columns import vocabulary
from sched_env.files.values import units

COLUMN_NAMES = (*vocabulary.COLUMNS, "family")
"""The names that `--column` takes."""

_ALL = vocabulary.COLUMNS | vocabulary.ASIDES
_TIMES = ("processing_time", "time_per_piece", "setup_time", "setup_rate", "actual_time")
_OPERATION = re.compile(rf"\b({vocabulary.OPERATIONS.replace(' ', '|')})(.?(ing|er)|[ey]?s?)\b")


class Meaning(NamedTuple):
    """The column that a header names. Meanings sort so that the surest comes first."""

    column: str
    loose: bool
    rank: int
    is_guess: bool = False


def _words(header: object) -> str:
    """Return the header's words without case, accents, punctuation, or a unit in brackets."""
    text = unicodedata.normalize("NFKD", "" if header is None else str(header)[:200]).casefold()
    text = "".join(c for c in text if not "\u0300" <= c <= "\u036f")
    text = re.sub(r"[(\[]\D*[)\]]\s*$", "", unicodedata.normalize("NFC", text))
    return re.sub(r"[\W_]+", " ", text).strip() or text.strip()


def normal(header: object) -> str:
    """Return the header in a form that is the same for all its spellings, as in "duedate"."""
    return _words(header).replace(" ", "")


_MEANINGS = {
    normal(name): Meaning(column, loose, rank)
    for loose in (True, False)
    for column, names in _ALL.items()
    for rank, name in enumerate((names.other if loose else names.usual).split())
}


@functools.lru_cache(4096)
def meaning(header: object) -> Meaning | None:
    """Return the column that the header names, or None if the header is unknown."""
    if not isinstance(header, str):
        return None
    if exact := _MEANINGS.get(normal(header)):
        return exact
    halves = [_MEANINGS.get(normal(half)) for half in re.split(r"[/\\]", header[:200])]
    if {half and half.column for half in halves} == {"job", "machine"}:
        return halves[0]  # It is a table's corner, which heads the labels under it.
    words, bare = _words(header), _MEANINGS.get(normal(units.split(header)[0]))
    if bare and bare.column in (*_TIMES, "release_date", "due_date", "weight"):
        return bare._replace(loose=True)
    named = _MEANINGS.get(re.sub(r" (id|no|nr|number|code|name)$| ", "", words))
    if named and named.column in ("job", "group", "machine", "status"):
        return Meaning(named.column, True, len(_MEANINGS))
    fitting = (column for column, names in _ALL.items() if re.search(names.pattern, words))
    return next((Meaning(column, True, len(_MEANINGS) + 1, True) for column in fitting), None)


def column_named(header: object) -> str | None:
    """Return the name of the column that the header means, such as "due_date"."""
    found = meaning(header)
    return found.column if found else None


def problem_that_reads(header: object) -> str:
    """Return the problem to suggest if the header's column is left out, or ""."""
    return _ALL[column].read_by if (column := column_named(header)) else ""


def names_a_time(header: object) -> bool:
    """Return whether the header has a unit of time, such as (min), (s/pc) or (pcs/h)."""
    return (units.parsed(units.split(header)[1]) or units.Unit()) != units.Unit()


def stem_and_number(header: object) -> tuple[str, int] | None:
    """Split a header such as "Stage 2" into ("stage", 2)."""
    found = re.fullmatch(r"(\D+)(\d{1,6})", normal(header))
    return (found[1], int(found[2])) if found else None


def machine_number(header: object) -> int | None:
    """Return the number in a header such as "M2", or None if it names no numbered machine."""
    stem, number = stem_and_number(header) or ("", None)
    is_machine = stem in vocabulary.MACHINE_STEMS.split() or column_named(stem) == "machine"
    return number if is_machine else None


def is_numbered_job(label: object) -> bool:
    """Return whether the label is like "J1" or "Order 7"."""
    found = stem_and_number(label)
    return found is not None and column_named(found[0]) == "job"


def is_operation(header: object) -> bool:
    """Return whether the header names a kind of work, such as "Drilling"."""
    return bool(_OPERATION.search(_words(header)))


def is_known(header: object) -> bool:
    """Return whether the header names a known column or a numbered machine."""
    return meaning(header) is not None or machine_number(header) is not None
