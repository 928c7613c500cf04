"""Working out which columns of a table hold the machines' times."""

import collections
import shlex
from collections.abc import Sequence

import numpy as np

from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Floats
from sched_env.files.cells.lines import Cell
from sched_env.files.columns import headers, labels, patterns
from sched_env.files.columns.table import Table
from sched_env.files.columns.vocabulary import ASIDES
from sched_env.files.messages import Doubt, listed
from sched_env.files.options import JOB_COLUMNS, JOB_ROWS
from sched_env.files.values import numerals

_NO_MACHINES = {"job", "weight", "due_date", "release_date", *ASIDES}
_LONG_FLAG = 70


def machine_places(table: Table, chosen: Sequence[str] | None, gaps: bool = False) -> list[int]:
    """Return the columns that hold the machines' times, in the order of the machines.

    They are those `chosen`, or else those with headers like M1, or else all that can be nothing
    else. `gaps` is for parallel machines, where a cell may be blank or a duration such as 2:30,
    and where known columns have other uses.
    """
    if table.grid.layout is None:
        remedy = f"give --layout {JOB_ROWS} or --layout {JOB_COLUMNS}"
        raise Doubt("nothing shows whether a job is a row or a column", remedy=remedy)
    if chosen is None:
        places = _evident(table, gaps)
    else:
        places = [table.place_headed(name) for name in chosen]
        for place, count in collections.Counter([*places, *table.given.values()]).items():
            if count > 1 and place is not None:
                raise SchedEnvError(f"{table.place_name(place)} is named for two things")
    table.roles |= dict.fromkeys(places, "machine")
    return places


def machines_flag(table: Table, places: Sequence[int]) -> str:
    """Return the flag that takes these columns as the machines."""
    return f"--machine-columns {shlex.quote(listed(map(table.reference, places), ','))}"


def require_count(table: Table, places: Sequence[int], machines: object) -> None:
    """Refuse a number of machines that was given and differs from that of their columns."""
    if machines not in (None, len(places)):
        found = listed(map(table.title, places))
        fault = f"machines is {machines}, but the machine columns are {found}"
        raise SchedEnvError(fault, field="machines", remedy="give --machine-columns")


def note_numbering(table: Table, place: int, machines: labels.Machines) -> None:
    """Add a caveat if the machines' numbers in this column may have been meant to count from 1."""
    if machines.may_count_from_one:
        table.note(place, "was read with machines counted from 0")


def _evident(table: Table, gaps: bool) -> list[int]:
    """Return the machines' columns as far as the table shows them. Any doubt is an error."""
    free = [place for place in table.unread() if place not in table.given.values()]
    numbers = {place: headers.machine_number(header) for place, header in enumerate(table.header)}
    numbered = sorted(
        (number, place)
        for place, number in numbers.items()
        if number is not None and place not in table.given.values()
    )
    candidates = [place for place in free if _may_hold_times(table, place)]
    if gaps:
        candidates = [place for place in candidates if not _is_another_column(table.header[place])]
    if numbered:
        places = [place for _, place in numbered]
        if len(dict(numbered)) < len(numbered):
            raise Doubt("two columns name the same machine", remedy="give --machine-columns A,B")
        for place in candidates:
            beside = min(places) < place < max(places) or headers.is_operation(table.header[place])
            if place not in places and beside and not headers.is_known(table.header[place]):
                raise _doubt(table, sorted([*places, place]), place, "a machine with no number")
        return places
    if not candidates:
        raise Doubt("no column holds a machine's times", remedy="give --machine-columns A,B")
    for place in table.places("machine"):
        if place not in candidates and not _is_first(table, place) and not gaps:
            raise Doubt(
                f"{table.place_name(place)} seems to give each {table.line_noun} a machine, but "
                "in a flow shop each job has a time on every machine",
                remedy=f"if each is a job, give {machines_flag(table, candidates)}",
            )
    values = {place: _values(table, place) for place in candidates}
    for place in candidates:
        rival = _by_header(table, place, candidates)
        if not (gaps and np.isnan(values[place]).any()):
            rival = rival or _by_values(table, place, values)
        if rival:
            raise _doubt(table, candidates, place, rival)
    return candidates


def _doubt(table: Table, places: list[int], place: int, rival: str) -> Doubt:
    others, flag = [other for other in places if other != place], machines_flag(table, places)
    remedy = f"give {flag} to take it as a machine"
    if others:
        without = machines_flag(table, others) if len(flag) < _LONG_FLAG else "the others alone"
        remedy += f", or {without} to leave it out"
    return Doubt(f"{table.place_name(place)} may be {rival}", remedy=remedy)


def _is_first(table: Table, place: int) -> bool:
    return all(cell is None for before in range(place) for cell in table.cells(before))


def _may_hold_times(table: Table, place: int) -> bool:
    header, cells = table.header[place], table.cells(place)
    if headers.column_named(header) in _NO_MACHINES and not _is_mere_letter(header):
        return False
    if _is_first(table, place):
        is_corner = header is None and table.grid.header_number > 0
        if is_corner or headers.column_named(header) == "machine":
            return False
        return sum(map(numerals.is_amount, cells)) > len(cells) / 2
    return any(map(numerals.is_amount, cells))


def _is_another_column(header: Cell) -> bool:
    is_known = headers.meaning(header) is not None and not _is_mere_letter(header)
    return is_known and not headers.is_operation(header)


def _is_mere_letter(header: Cell) -> bool:
    text = headers.normal(header)
    return len(text) == 1 and text.isascii() and text.isalpha() and text not in "jw"


def _by_header(table: Table, place: int, places: list[int]) -> str | None:
    """Return what else than a machine the column's header suggests, or None."""
    header, all_headers = table.header[place], [table.header[each] for each in places]
    if headers.is_operation(header) or len(places) == 1 or patterns.is_alphabet(all_headers):
        return None
    if header is None and table.grid.header_number:
        return "anything, as it has no header"
    if column := headers.column_named(header):
        return f"the jobs' {column}"
    stems = collections.Counter(n[0] for n in map(headers.stem_and_number, all_headers) if n)
    stem, count = stems.most_common(1)[0] if stems else ("", 0)
    if count > 1 and not headers.stem_and_number(header) and not headers.is_operation(stem):
        return "something other than the numbered ones"
    return None


def _values(table: Table, place: int) -> Floats:
    return np.array([numerals.value_of(cell, table.mark) for cell in table.cells(place)], float)


def _by_values(table: Table, place: int, columns: dict[int, Floats]) -> str | None:
    """Return what else than a machine's times the column's numbers suggest, or None."""
    own, header = columns[place], table.header[place]
    if headers.is_operation(header):
        return None
    if np.isnan(own).mean() >= 0.5:
        return "something other than times, as it holds few numbers"
    if not np.isfinite(own).all():
        return None  # Reading it will name the faulty cell.
    if _is_serial(own.tolist(), _is_first(table, place)):
        return "the jobs' numbers"
    others = [values for other, values in columns.items() if other != place]
    if not others or len(own) < 2:
        return None
    with np.errstate(all="ignore"):
        if own.min() >= 1000 and own.min() > 10 * max(map(np.max, others)):
            return "an id or a date, as it is so large"
        if len(others) > 1:
            before = [values for other, values in columns.items() if other < place]
            if any(len(run) > 1 and np.allclose(own, sum(run)) for run in (others, before)):
                return "a total"
            if len(own) > 2 and np.allclose(own, sum(others) / len(others), atol=0.05):
                return "a mean" if np.ptp(others, axis=0).any() else None
            if len(own) * len(others) > 6 and (own >= sum(others)).all():
                return "an id, a total or a due date, as it exceeds the others' sum"
    if len(own) > 2 and len(others) > 1 and place in (min(columns), max(columns)):
        if own.min() == 0 < min(map(np.min, others)):
            return "a release date, as it alone has zeros"
        rest_is_work = all(headers.is_operation(table.header[p]) for p in columns if p != place)
        if rest_is_work and _is_first(table, place) and patterns.are_distinct_wholes(own.tolist()):
            return "the jobs' numbers"
    if len(own) > 3 and own[0] == 0 < own[-2] and (np.diff(own) >= 0).all():
        return "a release date, as it rises from 0"
    return None


def _is_serial(values: list[float], is_first: bool) -> bool:
    """Return whether the values look like serial numbers.

    Such numbers are mostly in the first column, so fewer rows are enough evidence there.
    """
    if not patterns.are_distinct_wholes(values):
        return False
    count, steps = len(values), patterns.steps(values)
    if patterns.counts(values):
        return count >= (2 if is_first else 3)
    if len(steps) == 1 or patterns.steps(sorted(values)) == {1}:
        return count >= (3 if is_first else 5 - (steps == {1}))
    return min(steps, default=0) > 0 and count >= (4 if is_first else 7)
