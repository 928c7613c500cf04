"""Working out which columns of a table hold the machines' times."""

import collections
from collections.abc import Sequence

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Floats
from sched_env.files.cells.lines import Cell
from sched_env.files.columns import headers, labels, patterns
from sched_env.files.columns.table import Table
from sched_env.files.columns.vocabulary import ASIDES
from sched_env.files.messages import flag, listed
from sched_env.files.options import JOB_COLUMNS, JOB_ROWS
from sched_env.files.values import numerals, units

_NO_MACHINES = {"job", "weight", "due_date", "release_date", "quantity", "status", *ASIDES}


def machine_places(table: Table, chosen: Sequence[str] | None, gaps: bool = False) -> list[int]:
    """Return the columns that hold the machines' times, in the order of the machines.

    They are those `chosen`, or else those with headers like M1. Otherwise all columns of numbers
    with no other meaning are assumed. `gaps` is for parallel machines, where a cell may be blank.
    """
    if table.grid.layout is None:
        remedy = f"give --layout {JOB_ROWS} or --layout {JOB_COLUMNS}"
        raise SchedEnvError("nothing shows whether a job is a row or a column", remedy=remedy)
    if chosen is None:
        places = _numbered(table, gaps) or _assumed(table, gaps)
    else:
        places = [table.place_headed(name) for name in chosen]
        for place, count in collections.Counter([*places, *table.given.values()]).items():
            if count > 1 and place is not None:
                raise SchedEnvError(f"{table.place_name(place)} is named for two things")
    table.roles |= dict.fromkeys(places, "machine")
    return places


def machines_flag(table: Table, places: Sequence[int]) -> str:
    """Return the flag that takes these columns as the machines."""
    return flag("machine-columns", listed(map(table.reference, places), ","))


def require_count(table: Table, places: Sequence[int], machines: object) -> None:
    """Refuse a number of machines that was given and differs from that of their columns."""
    if machines not in (None, len(places)):
        found = listed(map(table.title, places))
        fault = f"machines is {machines}, but the machine columns are {found}"
        raise SchedEnvError(fault, field="machines", remedy="give --machine-columns")


def note_numbering(table: Table, place: int, machines: labels.Machines) -> None:
    """Say so if the machines' numbers in this column may have been meant to count from 1."""
    if machines.may_count_from_one:
        table.assume(place, "counts the machines from 0", "name them with --machines to settle it")


def _candidates(table: Table, gaps: bool) -> list[int]:
    """Return the columns that nothing has read, and that may hold times."""
    free = [place for place in table.unread() if place not in table.given.values()]
    found = [
        p for p in free if _may_hold_times(table, p) and not (gaps and _has_use(table.header[p]))
    ]
    fields.whole("the number of machine columns", len(found), 0, fields.MAX_MACHINES + 10)
    return found


def _numbered(table: Table, gaps: bool) -> list[int]:
    numbered = sorted(
        (number, place)
        for place, number in enumerate(map(headers.machine_number, table.header))
        if number is not None and place not in table.given.values() and place not in table.roles
    )
    if len(dict(numbered)) < len(numbered):
        raise SchedEnvError(
            "two columns name the same machine", remedy="give --machine-columns A,B"
        )
    places = [place for _, place in numbered]
    for place in set(_candidates(table, gaps) if places else ()) - set(places):
        beside = min(places) < place < max(places) or headers.is_operation(table.header[place])
        if beside and not headers.is_known(table.header[place]):
            raise _doubt(table, sorted([*places, place]), place, "a machine with no number")
    return places


def _assumed(table: Table, gaps: bool) -> list[int]:
    """Return the columns that are likely the machines, unless one's cells speak against it."""
    columns = {place: _values(table, place) for place in _candidates(table, gaps)}
    if len(columns) > 1 and _is_first(table, first := min(columns)) and _names_jobs(table, columns):
        table.given.setdefault("job", table.claim(first, "job", is_guess=True))
        del columns[first]
    if not (places := list(columns)):
        raise SchedEnvError(
            "no column holds a machine's times", remedy="give --machine-columns A,B"
        )
    for place in table.places("machine"):
        if place not in places and not _is_first(table, place) and not gaps:
            fault = f"seems to give each {table.line_noun} a machine, but a job must visit them all"
            raise table.refusal(
                place, fault, f"if each is a job, give {machines_flag(table, places)}"
            )
    whole = np.sum(list(columns.values()), axis=0)
    is_alphabet = patterns.is_alphabet([table.header[place] for place in places])
    for place in places if len(places) > 1 else ():
        known = None if is_alphabet else headers.column_named(table.header[place])
        rival = f"the jobs' {known}" if known else _rival(columns[place], whole, len(places), gaps)
        if rival and not headers.is_operation(table.header[place]):
            raise _doubt(table, places, place, rival)
    kind = "of which each job needs one" if gaps else "which each job visits in this order"
    reading = f"the {table.place_noun}s {', '.join(map(table.title, places))} are machines, {kind}"
    table.account.assume(reading, f"{machines_flag(table, places)} confirms that")
    return places


def _doubt(table: Table, places: list[int], place: int, rival: str) -> SchedEnvError:
    remedy = f"give {machines_flag(table, places)} to take it as a machine"
    return table.refusal(place, f"may be {rival}", f"{remedy}, or {table.ignore_flag(place)}")


def _is_first(table: Table, place: int) -> bool:
    return all(line.at(before) is None for before in range(place) for line in table.lines)


def _may_hold_times(table: Table, place: int) -> bool:
    header, cells = table.header[place], table.cells(place)
    is_other = headers.column_named(header) in _NO_MACHINES and not _is_mere_letter(header)
    if is_other or units.is_foreign(units.split(header)[1]):
        return False
    if _is_first(table, place):
        is_corner = header is None and table.grid.header_number > 0
        if is_corner or headers.column_named(header) == "machine":
            return False
        return sum(map(numerals.is_amount, cells)) > len(cells) / 2
    return any(map(numerals.is_amount, cells))


def _has_use(header: Cell) -> bool:
    is_known = headers.meaning(header) is not None and not _is_mere_letter(header)
    return is_known and not headers.is_operation(header)


def _is_mere_letter(header: Cell) -> bool:
    text = headers.normal(header)
    return len(text) == 1 and text.isascii() and text.isalpha() and text not in "jw"


def _values(table: Table, place: int) -> Floats:
    return np.array([numerals.value_of(cell, table.mark) for cell in table.cells(place)], float)


def _names_jobs(table: Table, columns: dict[int, Floats]) -> bool:
    """Return whether the first column numbers the jobs, under a header that we do not know."""
    (header, *top), (own, *others) = [table.header[p] for p in columns], columns.values()
    is_odd = not patterns.are_codes([header]) and not headers.is_operation(header)
    is_odd &= header is not None and "job" not in table.given and not table.places("job")
    are_alike = patterns.are_codes(top) or all(map(headers.is_operation, top))
    is_id = are_alike or _is_serial(own, least=2) or own.min() > 10 * np.max(others)
    return is_odd and is_id and patterns.are_distinct_wholes(own.tolist())


def _rival(own: Floats, whole: Floats, machines: int, gaps: bool) -> str | None:
    """Return what else than a machine's times these numbers suggest. `whole` sums all columns."""
    if np.isnan(own).mean() >= 0.5 and not gaps:
        return "something other than times, as it holds few numbers"
    if not np.isfinite(own).all() or len(own) < 2:
        return None
    with np.errstate(all="ignore"):
        others = whole - own
        if _is_serial(own, least=4):
            return "the jobs' numbers"
        if own.min() >= 1000 and own.min() > 10 * others.max() / (machines - 1):
            return "an id or a date, as it is so large"
        if machines > 2 and np.allclose(own, others):
            return "a total"
        if machines > 2 and len(own) * (machines - 1) > 6 and (own >= others).all():
            return "an id, a total or a due date, as it exceeds the others' sum"
    return None


def _is_serial(values: Floats, least: int) -> bool:
    """Return whether there are at least `least` values, and they count as 1, 2, 3 do."""
    return len(values) >= least and patterns.counts(values.tolist())
