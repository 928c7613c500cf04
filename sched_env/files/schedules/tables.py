"""A schedule as a table for programs, and as CSV.

Every table has the columns job, machine, start and end, and a job shop's has step. If the problem
has a timeline, it also has names, dates, setups and lateness.
"""

import csv
import io
import math
from collections.abc import Sequence
from datetime import datetime
from typing import BinaryIO

from sched_env.core.clock import Clock
from sched_env.core.instance import Instance
from sched_env.core.registry import problem_of
from sched_env.core.schedule import Schedule, ends_its_job, family_of, step_of
from sched_env.core.timeline import Timeline
from sched_env.files.cells.formulas import inert
from sched_env.files.cells.lines import Cell
from sched_env.files.cells.writing import Rows

Columns = dict[str, Sequence[Cell]]

DERIVED = ("name", "family", "setup", "due_date", "due_at", "lateness", "set_up_for")
"""These columns follow from the others, so they are not read back."""


def timeline_of(instance: Instance) -> Timeline | None:
    """Return the instance's timeline, or None if its problem has none."""
    timeline = problem_of(instance).timeline
    return timeline(instance) if timeline else None


def columns_of(schedule: Schedule) -> Columns:
    """Return the table's columns by name. Each has one value per operation."""
    instance, operations = schedule.instance, schedule.operations
    columns: Columns = {"job": [op.job for op in operations]}
    if instance.job_names:
        columns["name"] = [instance.job_names[op.job] for op in operations]
    columns |= {key: [getattr(op, key) for op in operations] for key in ("machine", "start", "end")}
    if instance.has_routes:
        columns["step"] = list(map(step_of, operations))
    if vars(instance).get("step_names"):
        columns["step_name"] = [instance.step_name(op.job, step_of(op)) for op in operations]
    timeline = timeline_of(instance)
    return columns | _plan_columns(schedule, timeline) if timeline else columns


def _plan_columns(schedule: Schedule, timeline: Timeline) -> Columns:
    instance, operations = schedule.instance, schedule.operations
    clock, given, columns = Clock.of(instance), vars(instance), Columns()
    if given.get("machine_names"):
        columns["machine"] = [instance.machine_name(op.machine) for op in operations]
    if clock.begin:
        columns["start_at"] = [clock.moment(op.start) for op in operations]
        columns["end_at"] = [clock.moment(op.end) for op in operations]
    if given.get("families"):
        families, names = [family_of(instance, op) for op in operations], given.get("family_names")
        columns["family"] = [names[family] for family in families] if names else families
    columns["setup"] = [timing.setup for timing in timeline.timings(operations)]
    if due_dates := given.get("due_dates"):
        dues = [due_dates[op.job] for op in operations]
        if clock.begin:
            columns["due_at"] = [None if due is None else clock.moment(due) for due in dues]
        else:
            columns["due_date"] = dues
        by_job = lateness_by_job(schedule)
        # Only a job's last step has it, so that the column can be summed.
        columns["lateness"] = [
            by_job[op.job] if ends_its_job(instance, op) else None for op in operations
        ]
    return columns


def lateness_by_job(schedule: Schedule) -> dict[int, float | None]:
    """Return each job's end less its due date, or None if it has none. It is negative if early."""
    instance, due = schedule.instance, vars(schedule.instance).get("due_dates")
    return {
        op.job: None if due[op.job] is None else tidy_time(op.end - due[op.job])
        for op in schedule.operations
        if due and ends_its_job(instance, op)
    }


def totals(schedule: Schedule, columns: Columns) -> dict[str, Cell]:
    """Return the figures that sum up a plan, given its columns. A plain table has none."""
    figures: dict[str, Cell] = {}
    if "lateness" in columns:
        lateness = list(lateness_by_job(schedule).values())
        late = [time for time in _numbers(lateness) if time > 0]
        figures |= {"late jobs": len(late), "total tardiness": tidy_time(math.fsum(late))}
        if undated := lateness.count(None):
            figures["jobs with no due date"] = undated
    if "setup" in columns:
        clock, end = Clock.of(schedule.instance), schedule.makespan
        figures["total setup time"] = tidy_time(math.fsum(_numbers(columns["setup"])))
        figures["last end"] = clock.moment(end) if clock.begin and schedule.operations else end
    return figures


def _numbers(column: Sequence[Cell]) -> list[float]:
    return [cell for cell in column if isinstance(cell, int | float)]


def tidy_time(time: float) -> float:
    """Round away the error that adding floats leaves, and make a whole number an int."""
    return int(time) if (time := round(time, 9)) == int(time) else time


def rows_of(columns: Columns) -> Rows:
    """Return the header, and then the rows."""
    return [list(columns), *zip(*columns.values(), strict=True)]


def write_csv(schedule: Schedule, file: BinaryIO, more: Columns | None = None) -> None:
    """Write the schedule's table as CSV. A job with no due date has blank cells for it."""

    def written(cell: Cell) -> Cell:
        if isinstance(cell, datetime):
            return cell.isoformat()
        return inert(cell) if isinstance(cell, str) else cell

    text, columns = io.StringIO(), columns_of(schedule) | (more or {})
    csv.writer(text).writerows(map(written, row) for row in rows_of(columns))
    # Excel takes a file for UTF-8 only if it is marked.
    file.write(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))
