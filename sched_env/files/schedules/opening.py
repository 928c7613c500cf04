"""Loading a schedule from a file of any kind."""

import dataclasses
import os
from collections.abc import Sequence

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.schedule import Operation, Schedule, operation_in
from sched_env.files import beside
from sched_env.files.account import Account
from sched_env.files.cells.lines import Sheet
from sched_env.files.columns.grids import grid_of
from sched_env.files.columns.table import Table
from sched_env.files.messages import without_job_table_flags
from sched_env.files.options import Options
from sched_env.files.schedules import copies, plans, tables
from sched_env.files.schedules.copies import SCHEDULE, SUMMARY
from sched_env.files.schedules.plans import Row
from sched_env.files.source import FilePath, Source

_FOR_PROGRAMS = ("job", "name", "step", "step_name", "machine", "start", "end")
_OURS = (*_FOR_PROGRAMS, "Step", "Machine", "Start", "End")


def load_schedule(
    instance: Instance,
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    starts_only: bool = False,
    time_zone: str | None = None,
    ignore: Sequence[str] | None = None,
    strict: bool = False,
) -> Schedule:
    """Return the schedule of `instance` in a JSON, CSV, TSV or xlsx file. `check` scores it.

    A table has the columns job, machine, start and end, and in a job shop also step. In the shops,
    a machine may be given by its name and a time as a date. If their table has no ends, the ends
    are worked out. If it has no starts either, the rows run in their order.

    Args:
        instance: The instance whose jobs and machines the file names.
        path: The file.
        sheet: The sheet to read, if a workbook has several tables and none is named "schedule".
        encoding: The encoding of a text file, if it cannot be worked out.
        decimal: The decimal mark, "." or ",", if a number could be read either way.
        date_order: "day-first", "month-first" or "year-first", if the dates leave that in doubt.
        starts_only: Whether to ignore the ends in a shop's table and work them out instead.
        time_zone: The shop's time zone, such as "Europe/Berlin", if the dates have others.
        ignore: The names of the columns and sheets that play no part.
        strict: Whether an assumption is an error. Otherwise it goes to the logger `sched_env`.
    """
    dated = {"date_order": date_order, "time_zone": time_zone}
    account = Account(Options(sheet, encoding, decimal, **dated, ignore=ignore, strict=strict))  # type: ignore[arg-type]
    schedule = read_schedule(instance, path, account, starts_only, sheet)
    account.log()
    return schedule


def read_schedule(
    instance: Instance,
    path: FilePath,
    account: Account,
    starts_only: bool,
    sheet: str | None = None,
) -> Schedule:
    """Read a schedule as `load_schedule` does, into an account that stays open."""
    timeline, options = tables.timeline_of(instance), account.options
    if timeline is None and (options.date_order or options.time_zone or starts_only):
        raise SchedEnvError(
            f"{instance.problem} takes no --date-order, --time-zone or --starts-only"
        )
    with account.within(path), without_job_table_flags():
        source = Source(path, account)
        Options(sheet).allow_only(source.usable_options, source.kind)
        if source.kind == "JSON":
            if starts_only:
                raise SchedEnvError("--starts-only does not apply to JSON")
            return _from_json(instance, source)
        if timeline is None:
            title = _only_title(source, sheet)
            with account.listing_faults():
                operations = plans.plain_operations(instance, table := _table(source, title))
            table.close()
            return Schedule(instance, tuple(operations))
        rows = plan_rows(instance, source, sheet, starts_only, is_earlier=False)
        return Schedule(instance, tuple(operations_of(instance, rows)))


def operations_of(instance: Instance, rows: Sequence[Row]) -> list[Operation]:
    """Return the rows' operations. The timeline works out the times that they lack."""
    if (timeline := tables.timeline_of(instance)) and any(row.end is None for row in rows):
        steps = [[int(row.step)] * instance.has_routes for row in rows]
        pairs = zip(rows, steps, strict=True)
        return timeline.operations([(int(r.job), int(r.machine), r.start, *s) for r, s in pairs])
    return [
        operation_in(instance, int(r.job), int(r.machine), r.start or 0, r.end or 0, int(r.step))
        for r in rows
    ]


def plan_rows(
    instance: Instance, source: Source, sheet: str | None, starts_only: bool, is_earlier: bool
) -> list[Row]:
    """Return the rows of a shop's plan. In a workbook of ours, any sheet may be edited."""

    def rows(title: str, has_copies_of_the_input: bool = False) -> list[Row]:
        with source.account.listing_faults():
            table = _table(source, title)
            found = plans.timed_rows(instance, table, starts_only, is_earlier)
        if not has_copies_of_the_input:
            table.close()
        return found

    if sheet or not (ours := copies.titles_in(source)):
        title = _only_title(source, sheet)
        return rows(title, title != SCHEDULE and title in copies.titles_in(source))
    source.leave_out_sheets([*ours, SUMMARY])
    sheets = {}
    for title in ours:
        with source.account.within(f"sheet {title!r}"):
            sheets[title] = rows(title, title != SCHEDULE)
    return copies.merged(instance, sheets, source)


def _only_title(source: Source, chosen: str | None) -> str:
    """Return the one sheet to read. Unless the user chose it, say that the others are left out."""
    title = source.main_title(SCHEDULE, chosen)
    source.leave_out_sheets([title, SUMMARY] if chosen is None else source.titles)
    return title


def _from_json(instance: Instance, source: Source) -> Schedule:
    schedule = Schedule.from_dicts(instance, rows := _operations_in(source))
    for row, own in zip(rows, schedule.to_dicts(), strict=True) if isinstance(rows, list) else ():
        for key in ("machine_name", "step_name", "start_at", "end_at"):
            if key in own and row.get(key, own[key]) != own[key]:
                number = key.partition("_")[0]
                source.account.assume(f"{number} holds where {key} differs", "edit the two alike")
    return schedule


def _operations_in(source: Source) -> object:
    data = source.json()
    return data.get("operations") if isinstance(data, dict) else data


def _table(source: Source, title: str) -> Table:
    account = source.account
    is_json = source.kind == "JSON"
    sheet = _sheet_of(source) if is_json else source.sheet(title, fields.MAX_OPERATIONS)
    options = dataclasses.replace(account.options.for_table_beside(), layout=None, skip=None)
    table = Table(grid_of(sheet, options, (), account), sheet, options, account)
    if {"job", "name", "start", "end"} <= set(table.header) or plans.is_for_people(table.header):
        # In our own plan, `--ignore` must not hit a column that shares a header with the input.
        table.roles = {p: role for p, role in table.roles.items() if table.header[p] not in _OURS}
    return table


def _sheet_of(source: Source) -> Sheet:
    """Return the operations of a JSON file as a table, in which machines go by their names."""
    rows = _operations_in(source)
    if not isinstance(rows, list) or not rows or not all(isinstance(row, dict) for row in rows):
        raise SchedEnvError("operations must be a list of objects with job, machine, start and end")
    keys = [key for key in rows[0] if key != "machine" or "machine_name" not in rows[0]]
    return beside.sheet_of([keys, *([row.get(key) for key in keys] for row in rows)])
