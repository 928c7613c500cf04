"""Reading the rows of a plan, whether we wrote its table or a planner did."""

import collections
import re
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.schedule import Operation
from sched_env.files.cells.formulas import unescaped
from sched_env.files.cells.lines import Cell, tidy
from sched_env.files.columns import headers, labels, vocabulary
from sched_env.files.columns.machines import note_numbering
from sched_env.files.columns.table import Table
from sched_env.files.messages import listed, quoted
from sched_env.files.schedules.tables import DERIVED
from sched_env.files.values import dates, lengths, numerals
from sched_env.files.values.moments import Moments

Key = tuple[int | str, int | str]
"""A job and a step."""


class Row(NamedTuple):
    """One operation of a plan. In an earlier plan, what is gone since has its name."""

    job: int | str
    machine: int | str
    start: float | None = None
    end: float | None = None
    family: Cell = None
    set_up_for: Cell = None
    """The family that an earlier job, which is not in the plan, has left on the machine."""
    step: int | str = 0

    @property
    def key(self) -> Key:
        return self.job, self.step

    @property
    def is_gone(self) -> bool:
        return isinstance(self.job, str) or isinstance(self.step, str)

    def job_name(self, instance: Instance) -> str:
        return self.job if isinstance(self.job, str) else instance.job_name(self.job)

    def name(self, instance: Instance) -> str:
        """Return words such as "job A" or "step 20 of job A"."""
        step = self.step if self.is_gone else instance.step_name(int(self.job), int(self.step))
        return f"step {step} of " * instance.has_routes + f"job {self.job_name(instance)}"


def is_for_people(header: Sequence[Cell]) -> bool:
    """Return whether the header is that of our plan to hand on, or of our list for a machine."""
    return {"Start", "End", "Machine"} <= set(header)


def plain_operations(instance: Instance, table: Table) -> list[Operation]:
    """Return the operations in a table whose machines, starts and ends are all numbers."""
    jobs = table.jobs = [int(job) for job in _jobs(instance, table, is_earlier=False)]
    machines = table.numbers("machine", fields.whole, instance.num_machines > 1)
    starts, ends = (table.numbers(column, fields.real) or [] for column in ("start", "end"))
    lengths.check_plain_numbers(table)
    return list(map(Operation, jobs, machines or [0] * len(jobs), starts, ends))


def timed_rows(instance: Instance, table: Table, starts_only: bool, is_earlier: bool) -> list[Row]:
    """Return the rows of a plan that may have names and dates, and may lack times.

    `is_earlier` says that the plan was made for an earlier state of the instance.
    """
    jobs = _jobs(instance, table, is_earlier)
    table.jobs = [] if is_earlier else list(map(int, jobs))
    step = _step_place(table) if instance.has_routes else None
    machines = _machines(instance, table, is_earlier)
    families, states = (
        table.cells(places[0]) if places else [None] * len(jobs)
        for places in map(table.places, ("family", "set_up_for"))
    )
    table.roles |= {p: "derived" for p in table.unread() if table.header[p] in DERIVED}
    starts, ends = _times(table, Clock.of(instance), starts_only, is_earlier)
    rows = list(map(Row, jobs, machines, starts, ends, families, states))
    if not instance.has_routes:
        return rows
    steps = _steps(instance, table, step, rows, is_earlier)
    return [row._replace(step=own) for row, own in zip(rows, steps, strict=True)]


def _step_place(table: Table) -> int | None:
    """Return the place of the steps. In our table for programs, their names count for more."""
    words = {place: headers.normal(table.header[place]) for place in table.unread()}
    found = [place for name in ("stepname", "step") for place in words if words[place] == name]
    alike = (place for place in words if re.fullmatch(vocabulary.STEP, words[place]))
    found = found or [p for p in alike if all(map(numerals.is_number, table.cells(p)))][:1]
    table.roles |= dict.fromkeys(found, "step")
    return found[0] if found else None


def _steps(
    instance: Instance, table: Table, place: int | None, rows: list[Row], is_earlier: bool
) -> Sequence[int | str]:
    """Return each row's step. Steps go by their names, unless only numbers from 0 fit them all."""
    if place is None and not is_earlier:
        table.account.note("each job's steps were taken in the order of their starts")
        return _counted(rows)
    place = table.required("step") if place is None else place
    cells, routes = table.labels_at(place), vars(instance)["routes"]

    def step(row: Row, cell: str, by_name: bool) -> int | str:
        plain = labels.label_of(table.number(cell)) if numerals.is_number(cell) else cell
        steps = range(0 if isinstance(row.job, str) else len(routes[row.job]))
        names = [instance.step_name(int(row.job), each) if by_name else str(each) for each in steps]
        return next((names.index(each) for each in (cell, plain) if each in names), plain)

    found = [step(row, cell, True) for row, cell in zip(rows, cells, strict=True)]
    unknown = [at for at, each in enumerate(found) if isinstance(each, str)]
    if is_earlier or not unknown:
        return found
    numbered = [step(row, cell, False) for row, cell in zip(rows, cells, strict=True)]
    if 0 in numbered and all(isinstance(each, int) for each in numbered):
        return numbered
    job = int(rows[unknown[0]].job)
    own = listed(instance.step_name(job, number) for number in range(len(routes[job])))
    fault = f"job {instance.job_name(job)} has no step {quoted(cells[unknown[0]])}, but only {own}"
    raise table.error(table.lines[unknown[0]], place, fault)


def _counted(rows: list[Row]) -> list[int]:
    """Return how many rows of the same job start before each row."""
    counts, found = collections.Counter[int | str](), [0] * len(rows)
    for at in sorted(range(len(rows)), key=lambda at: (rows[at].start or 0, rows[at].end or 0)):
        found[at] = counts[rows[at].job]
        counts[rows[at].job] += 1
    return found


def _times(
    table: Table, clock: Clock, starts_only: bool, is_earlier: bool
) -> tuple[list[float | None], ...]:
    moments, unknown = Moments(table, clock), [None] * len(table.lines)
    first, last = moments.place("start"), moments.place("end")
    if first is None:
        if last is not None or is_earlier or any(_may_hold_times(table, p) for p in table.unread()):
            table.place("start")
        table.account.assume(
            "the rows ran in order, as early as possible", "a column start says when"
        )
        return [*unknown], [*unknown]
    table.roles |= dict.fromkeys(table.places("end") * starts_only, "end")
    starts, ends = moments.spans(first, None if starts_only else last)
    starts = _as_dated(table, clock, "start", starts)
    for line, start in zip(table.lines, starts, strict=True):
        if start > fields.MAX_TICKS or (start < 0 and not is_earlier):
            fault = "too late" if start > 0 else f"before {clock.shown(0)}, the beginning"
            table.account.refuse(table.error(line, first, f"it is {fault}"))
    if ends is None:
        table.account.note("the ends were worked out from the starts, setups, times and stops")
    return [*starts], [*(_as_dated(table, clock, "end", ends) if ends else unknown)]


def _may_hold_times(table: Table, place: int) -> bool:
    is_unknown = headers.column_named(table.header[place]) in (None, "date")
    return is_unknown and (table.has_amounts(place) or any(map(dates.is_date, table.cells(place))))


def _as_dated(table: Table, clock: Clock, column: str, times: list[float]) -> list[float]:
    """Return the times, or their dates if those differ. We write both, but people edit dates."""
    place = next((p for p in table.unread() if table.header[p] == f"{column}_at"), None)
    if place is None or not clock.begin:
        return times
    dated, minute = Moments(table, clock).at(table.claim(place, column)), timedelta(minutes=1)
    edited = [at for at, time in enumerate(times) if abs(time - dated[at]) >= clock.length(minute)]
    if edited:
        rows = listed(table.lines[at].number for at in edited)
        table.assume(place, f"holds where {column} differs, in row {rows}", "delete one of the two")
    for at in edited:
        times[at] = dated[at]
    return times


def _machines(instance: Instance, table: Table, is_earlier: bool) -> list[int | str]:
    if (place := table.place("machine", instance.num_machines > 1)) is None:
        return [0] * len(table.lines)
    machines = labels.Machines(instance.num_machines, vars(instance).get("machine_names"))

    def machine(cell: Cell) -> int | str:
        label = table.label(cell)
        try:
            return machines.one(label)
        except SchedEnvError:
            if is_earlier:
                return label
            raise

    found = table.values_at(place, machine)
    if not is_for_people(table.header):  # A list for one machine seldom has machine 0.
        note_numbering(table, place, machines)
    return found


def _jobs(instance: Instance, table: Table, is_earlier: bool) -> list[int | str]:
    """Return the number of each line's job.

    Jobs go by name if the instance has names. They go by number if it has none, or if the table has
    only numbers and no name is a number.
    """
    names, first = instance.job_names or (), table.required("job")
    numbers = {
        name: job for each in (map(as_in_a_cell, names), names) for job, name in enumerate(each)
    }
    keys = collections.Counter(map(labels.key, names))
    spellings = () if is_earlier else enumerate(map(labels.key, names))  # A1 may follow on a1.
    loosely = {key: job for job, key in spellings if keys[key] == 1}

    def job(cell: Cell) -> int | str:
        found = numbers.get(label := table.label(cell), loosely.get(labels.key(label), label))
        if isinstance(found, str) and not is_earlier:
            raise SchedEnvError(f"the instance has no job named {quoted(label)}")
        return found

    def numbered(cell: Cell) -> int | str:
        if (job := fields.whole("the job", table.number(cell))) >= instance.num_jobs:
            remedy = "name the jobs in a column job, so that the list may change"
            fault = f"the job must be at most {instance.num_jobs - 1}, but is {job}"
            raise SchedEnvError(fault, remedy=remedy if is_earlier else None)
        return job

    def rank(place: int) -> tuple[bool, int]:
        return table.header[place] == "name", sum(labels.key(c) in keys for c in table.cells(place))

    place = max(table.places("job"), key=rank)
    is_numbered = all(labels.key(cell).isdecimal() for cell in table.cells(first))
    has_no_names = rank(place) == (False, 0) and not any(map(str.isdecimal, names))
    if not names or (is_numbered and has_no_names and not is_earlier):
        return table.values_at(first, numbered)
    jobs = table.values_at(table.claim(place, "job"), job)
    if is_numbered and place != first:  # The numbers tell apart names that differ in spacing alone.
        own = table.numbers_at(first, fields.whole)
        spelled = [as_in_a_cell(names[job]) for job in own if job < len(names)]
        if spelled == list(map(as_in_a_cell, table.labels_at(place))):
            return [*own]
    return jobs


def as_in_a_cell(name: str) -> str:
    return tidy(unescaped(name)).replace("\r\n", "\n").replace("\r", "\n")
