"""Reading stops or breakdowns. A row has a machine, a start and an end, or only a date."""

import collections
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files import beside
from sched_env.files.account import Account
from sched_env.files.columns import headers, labels
from sched_env.files.columns.table import Table
from sched_env.files.messages import listed, quoted
from sched_env.files.values import dates
from sched_env.files.values.lengths import Lengths
from sched_env.files.values.moments import Moments
from sched_env.shops.model.values import MAX_WINDOWS, Window, is_list
from sched_env.shops.tables import machine_columns

_DAYS_OFF = re.compile(r"(date|day|datum|日期|(public|bank)?holiday|feiertage?|closed)?s?")
_HEADER = ("machine", "from", "to")


def is_by_machine(given: object) -> bool:
    """Return whether the value is as in the JSON form, with one list of pairs per machine."""
    return is_list(given) and all(is_list(pairs) and all(map(is_list, pairs)) for pairs in given)


def read_windows(
    name: str, given: object, machines: labels.Machines, clock: Clock, account: Account
) -> list[list[Window]]:
    """Return each machine's windows. `name` is the setting's, and its sheet's in a workbook."""
    windows: list[list[Window]] = [[] for _ in range(machines.count)]
    with beside.opened(name, given, account, MAX_WINDOWS) as sheet:
        rows = sheet or beside.sheet_of(_rows(given, machines))
        if (table := beside.table_of(rows, account, has_header_first=sheet is None)) is None:
            return windows
        place = machine_columns.place_of_machines(table, machines)
        stopped = _stopped(table, place, machines)
        starts, ends = _spans(table, clock)
        for line, start, end, own in zip(table.lines, starts, ends, stopped, strict=True):
            if end < start and not account.faults:
                raise SchedEnvError("it ends before it starts").within(table.line_name(line))
            if end <= 0:
                account.note("rows that end before the beginning play no part")
            window = max(start, 0), end
            for machine in own if end > 0 else ():
                windows[machine].append(window)
        if place is None and machines.count > 1 and "end" in table.roles.values():
            if any(headers.column_named(table.header[p]) != "note" for p in table.unread()):
                raise SchedEnvError("needs a column machine, where 'all' means every one")
            account.assume("all machines stop", "a column machine says which")
        table.close()
    return windows


def _rows(given: Any, machines: labels.Machines) -> Iterable[Iterable[object]]:
    """Return Python values as a header and rows."""
    if hasattr(given, "itertuples"):  # A pandas frame.
        return [map(str, given.columns), *given.itertuples(index=False)]
    if is_by_machine(given) and len(given) in (0, machines.count):
        given = dict(zip(machines.names, given, strict=False))
    if isinstance(given, Mapping) and is_by_machine(list(given.values())):
        given = [(machine, *pair) for machine, pairs in given.items() for pair in pairs]
    if isinstance(given, list | tuple | np.ndarray):
        if len(given) and all(isinstance(row, Mapping) for row in given):
            header = list({key: None for row in given for key in row})
            return [header, *([row.get(key) for key in header] for row in given)]
        if all(is_list(row) and len(row) == 3 for row in given):
            return [_HEADER, *given]
    raise SchedEnvError(
        "give a file, rows of (machine, from, to), or the pairs (from, to) of each machine"
    )


def _stopped(table: Table, place: int | None, machines: labels.Machines) -> list[Sequence[int]]:
    """Return each line's machines. Too many stops are refused before they take up memory."""
    if place is None:
        stopped = [machines.some(None)] * len(table.lines)
    else:
        stopped = machine_columns.allowed(table, place, machines)
    counts = collections.Counter(m for own in stopped if len(own) < machines.count for m in own)
    most = max(counts.values(), default=0) + sum(len(own) >= machines.count for own in stopped)
    if most * machines.count > (limit := 2 * fields.MAX_OPERATIONS):
        fault = f"has {most:,} stops for one of {machines.count:,} machines"
        raise SchedEnvError(f"{fault}, and their product may be at most {limit:,}")
    return stopped


def _spans(table: Table, clock: Clock) -> tuple[Sequence[float], Sequence[float]]:
    """Return the starts and the ends. A start may have a duration, and a date alone is a day."""
    moments = Moments(table, clock)
    first, last = moments.place("start"), moments.place("end")
    if first is not None and (last is not None or table.places("processing_time")):
        starts, ends = moments.spans(first, last)
        if ends is None:
            column = Lengths(table, place := table.required("processing_time"), clock)
            if clock.begin and not column.unit.span:
                table.assume(place, f"counts in {clock.unit}", "write its unit in its header")
            ends = [a + (b or 0) for a, b in zip(starts, column.all(fields.real), strict=True)]
        return starts, ends
    dated = [p for p in table.unread() if any(map(dates.is_date, table.cells(p)[:3]))]
    if first is last is None and len(dated) == 1:
        place = table.claim(dated[0], "date")
        if not _DAYS_OFF.fullmatch(headers.normal(table.header[place])):
            table.assume(place, "lists days on which all machines stop", "name it holiday")
        starts, ends = moments.at(place), moments.at(place, end_of_day=True)
        if all(map(float.__lt__, starts, ends)) or table.account.faults:
            return starts, ends
    found = listed(quoted(table.title(place)) for place in range(len(table.header)))
    raise SchedEnvError(f"needs the columns machine, from and to, or only days, but has {found}")
