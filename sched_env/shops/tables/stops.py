"""A table of stops or of breakdowns: a machine, from and to in each row."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files import beside
from sched_env.files.columns import labels
from sched_env.files.columns.table import Table
from sched_env.files.options import Doubt, Options
from sched_env.files.values.spans import read_spans
from sched_env.shops.model.values import MAX_WINDOWS, Window

_HEADER = ("machine", "from", "to")
_LISTS = (list, tuple, np.ndarray)


def is_by_machine(given: Any) -> bool:
    """As in the JSON form: a list of pairs for each machine."""
    return isinstance(given, _LISTS) and all(
        isinstance(listed, _LISTS) and all(isinstance(pair, _LISTS) for pair in listed)
        for listed in given
    )


def read_windows(
    name: str,
    given: Any,
    machines: labels.Machines,
    clock: Clock,
    options: Options,
    caveats: list[str],
) -> list[list[Window]]:
    """For each machine. `name` is the setting's, and the sheet's in a workbook with several."""
    if beside.is_path(given):
        with beside.opened_beside(given, options) as source:
            if len(source.lines(name)) == 1 and _is_header(source.lines(name)[0].cells):
                return [[] for _ in range(machines.count)]
            table = source.table(MAX_WINDOWS, sheet_name=name)
            windows = _windows(table, machines, clock, options)
        name = str(given)
    else:
        try:
            header, rows = _rows(given, machines)
            if not (lines := beside.lines_from(rows)):
                return [[] for _ in range(machines.count)]
            table = beside.table_of(header, lines, Options(), "")
            windows = _windows(table, machines, clock, options)
        except SchedEnvError as error:
            cause = error.cause if isinstance(error, Doubt) else error
            raise SchedEnvError(f"{name}: {cause}") from None
    left_out = [f"left out {table.left_out()}"] * bool(table.left_out())
    caveats += [f"{name}: {caveat}" for caveat in (*left_out, *table.caveats)]
    return windows


def _is_header(cells: list[Any]) -> bool:
    return {"from", "to"} <= set(map(labels.key, cells))


def _rows(given: Any, machines: labels.Machines) -> tuple[Any, Any]:
    if hasattr(given, "itertuples"):  # A pandas frame.
        return list(map(str, given.columns)), given.itertuples(index=False)
    if is_by_machine(given) and len(given) in (0, machines.count):
        given = dict(zip(machines.names, given, strict=False))
    if isinstance(given, Mapping) and is_by_machine(list(given.values())):
        given = [(machine, *pair) for machine, pairs in given.items() for pair in pairs]
    if isinstance(given, _LISTS):
        if len(given) and all(isinstance(row, Mapping) for row in given):
            header = list({key: None for row in given for key in row})
            return header, [[row.get(key) for key in header] for row in given]
        if all(isinstance(row, _LISTS) and len(row) == 3 for row in given):
            return _HEADER, given
    raise SchedEnvError(
        "give a file, rows of (machine, from, to), or the pairs (from, to) of each machine"
    )


def _windows(
    table: Table, machines: labels.Machines, clock: Clock, options: Options
) -> list[list[Window]]:
    try:
        first, last = table.required("start"), table.required("end")
    except Doubt as doubt:
        raise SchedEnvError(f"needs the columns machine, from and to: {doubt.cause}") from None
    starts, ends = read_spans(table, clock, options.date_order, first, last)
    assert ends is not None
    if (place := table.place("machine", required=False)) is None:
        if machines.count > 1 and table.unread():
            raise SchedEnvError("needs a column machine; a blank or 'all' in it means every one")
        stopped = [machines.some(None)] * len(starts)
        table.caveats += ["there is no column machine, so all of them stop"] * (machines.count > 1)
    else:
        stopped = table.values_at(place, lambda cell: machines.some(table.label(cell)))
        if machines.may_count_from_one:
            table.note(place, "was read with machines counted from 0")
    windows: list[list[Window]] = [[] for _ in range(machines.count)]
    for line, start, end, listed in zip(table.lines, starts, ends, stopped, strict=True):
        if end < start:
            raise table.error(line, last, "it ends before it starts")
        if end <= 0:
            table.note(last, "has times before the beginning, whose rows play no part")
        for machine in listed if end > 0 else ():
            windows[machine].append((max(start, 0), end))
    return windows
