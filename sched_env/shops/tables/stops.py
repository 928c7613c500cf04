"""Reading stops or breakdowns. Each row of their table has a machine, a start and an end."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files import beside
from sched_env.files.columns import labels
from sched_env.files.columns.machines import note_numbering
from sched_env.files.columns.table import Table
from sched_env.files.messages import errors_within, without_job_table_flags
from sched_env.files.options import Options
from sched_env.files.source import Source
from sched_env.files.values.spans import read_spans
from sched_env.shops.model.values import MAX_WINDOWS, Window, is_list

_HEADER = ("machine", "from", "to")


def is_by_machine(given: object) -> bool:
    """Return whether the value is as in the JSON form, with one list of pairs per machine."""
    return is_list(given) and all(is_list(pairs) and all(map(is_list, pairs)) for pairs in given)


def read_windows(
    name: str,
    given: object,
    machines: labels.Machines,
    clock: Clock,
    options: Options,
    caveats: list[str],
) -> list[list[Window]]:
    """Return each machine's windows. `name` is the setting's, and its sheet's in a workbook."""
    with beside.opened_beside(name, given, options) as source:
        table = _table_in(source, name) if source else _table_of(given, machines)
        if table is None:
            return [[] for _ in range(machines.count)]
        windows = _windows(table, machines, clock, options)
    caveats += [f"{given if source else name}: {remark}" for remark in table.remarks()]
    return windows


def _table_in(source: Source, sheet: str) -> Table | None:
    """Return the file's table, or None if it has only a header."""
    lines = source.lines(sheet)
    if len(lines) == 1 and {"from", "to"} <= set(map(labels.key, lines[0].cells)):
        return None
    return source.table(MAX_WINDOWS, sheet_name=sheet)


def _table_of(given: object, machines: labels.Machines) -> Table | None:
    """Return the table that Python values make, or None if they have no rows."""
    header, rows = _rows(given, machines)
    return beside.table_of(header, lines) if (lines := beside.lines_from(rows)) else None


def _rows(
    given: Any, machines: labels.Machines
) -> tuple[Sequence[str], Iterable[Iterable[object]]]:
    if hasattr(given, "itertuples"):  # A pandas frame.
        return list(map(str, given.columns)), given.itertuples(index=False)
    if is_by_machine(given) and len(given) in (0, machines.count):
        given = dict(zip(machines.names, given, strict=False))
    if isinstance(given, Mapping) and is_by_machine(list(given.values())):
        given = [(machine, *pair) for machine, pairs in given.items() for pair in pairs]
    if isinstance(given, list | tuple | np.ndarray):
        if len(given) and all(isinstance(row, Mapping) for row in given):
            header = list({key: None for row in given for key in row})
            return header, [[row.get(key) for key in header] for row in given]
        if all(is_list(row) and len(row) == 3 for row in given):
            return _HEADER, given
    raise SchedEnvError(
        "give a file, rows of (machine, from, to), or the pairs (from, to) of each machine"
    )


def _windows(
    table: Table, machines: labels.Machines, clock: Clock, options: Options
) -> list[list[Window]]:
    with errors_within("needs the columns machine, from and to"), without_job_table_flags():
        first, last = table.required("start"), table.required("end")
    starts, ends = read_spans(table, clock, options.date_order, first, last)
    assert ends is not None
    if (place := table.place("machine", required=False)) is None:
        if machines.count > 1 and table.unread():
            raise SchedEnvError("needs a column machine, where a blank or 'all' means every one")
        stopped = [machines.some(None)] * len(starts)
        table.caveats += ["there is no column machine, so all of them stop"] * (machines.count > 1)
    else:
        stopped = table.values_at(
            place, lambda c: machines.some(None if c is None else table.label(c))
        )
        note_numbering(table, place, machines)
    windows: list[list[Window]] = [[] for _ in range(machines.count)]
    for line, start, end, listed in zip(table.lines, starts, ends, stopped, strict=True):
        if end < start:
            raise table.error(line, last, "it ends before it starts")
        if end <= 0:
            table.note(last, "has times before the beginning, whose rows play no part")
        for machine in listed if end > 0 else ():
            windows[machine].append((max(start, 0), end))
    return windows
