"""Reading the operations in a table, whether we wrote it or a planner did."""

import collections
from datetime import timedelta

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.instance import Instance
from sched_env.core.schedule import Operation
from sched_env.core.timeline import Timeline
from sched_env.files.cells.lines import tidy
from sched_env.files.columns import headers, labels
from sched_env.files.columns.machines import note_numbering
from sched_env.files.columns.table import Table
from sched_env.files.messages import quoted
from sched_env.files.schedules.tables import DERIVED
from sched_env.files.values import dates, spans


def plain_operations(instance: Instance, table: Table) -> list[Operation]:
    """Return the operations in a table whose machines, starts and ends are all numbers."""
    jobs = table.jobs = _jobs(instance, table)
    machines = table.numbers("machine", fields.whole, instance.num_machines > 1)
    starts, ends = (table.numbers(column, fields.real) or [] for column in ("start", "end"))
    return list(map(Operation, jobs, machines or [0] * len(jobs), starts, ends))


def timed_operations(
    instance: Instance, timeline: Timeline, table: Table, starts_only: bool
) -> list[Operation]:
    """Return the operations in a plan that may have names and dates, and may lack times.

    The timeline works out the starts and the ends that the table does not give.
    """
    jobs = _jobs(instance, table)
    for line, job in zip(table.lines, jobs, strict=True):
        if job >= instance.num_jobs:
            fault = f"there is no job {job}: they count from 0 to {instance.num_jobs - 1}"
            raise table.error(line, table.required("job"), fault)
    table.jobs = jobs
    machines = _machines(instance, table)
    table.roles |= {p: "derived" for p in table.unread() if table.header[p] in DERIVED}
    first = table.place("start", required=False)
    last = None if starts_only else table.place("end", required=False)
    if first is None:
        if last is not None or any(_may_hold_times(table, place) for place in table.unread()):
            table.place("start")
        table.caveats.append(
            "there is no column start: the rows ran in order, as early as possible"
        )
        return timeline.operations(list(zip(jobs, machines, [None] * len(jobs), strict=True)))

    clock = Clock.of(instance)
    starts, ends = spans.read_spans(table, clock, table.options.date_order, first, last)
    for line, start in zip(table.lines, starts, strict=True):
        if not 0 <= start <= fields.MAX_TICKS:
            fault = "too late" if start > 0 else f"before {clock.shown(0)}, the beginning"
            raise table.error(line, first, f"it is {fault}")
    _require_agreement(table, clock, "start", first, starts)
    if last is not None and ends is not None:
        _require_agreement(table, clock, "end", last, ends)
        return list(map(Operation, jobs, machines, starts, ends))
    table.caveats.append("the ends were worked out from the starts, setups, times and stops")
    return timeline.operations(list(zip(jobs, machines, starts, strict=True)))


def _may_hold_times(table: Table, place: int) -> bool:
    is_unknown = headers.column_named(table.header[place]) in (None, "date")
    return is_unknown and (table.has_amounts(place) or any(map(dates.is_date, table.cells(place))))


def _machines(instance: Instance, table: Table) -> list[int]:
    if (place := table.place("machine", instance.num_machines > 1)) is None:
        return [0] * len(table.lines)
    machines = labels.Machines(instance.num_machines, vars(instance).get("machine_names"))
    found = table.values_at(place, lambda cell: machines.one(table.label(cell)))
    note_numbering(table, place, machines)
    return found


def _require_agreement(
    table: Table, clock: Clock, column: str, place: int, times: list[float]
) -> None:
    """Refuse a time whose number and date differ. We write both, and one may be edited."""
    for other in table.places(column) if clock.begin else ():
        if other != place and table.header[other] == f"{column}_at":
            table.roles[other] = column
            dated = spans.read_spans(table, clock, table.options.date_order, other, None)[0]
            for line, time, date in zip(table.lines, times, dated, strict=True):
                if abs(time - date) >= clock.length(timedelta(minutes=1)):
                    fault = f"it is not {clock.shown(time)}, as {table.place_name(place)} says"
                    raise table.error(line, other, fault, "delete one of the two columns")


def _jobs(instance: Instance, table: Table) -> list[int]:
    """Return the number of each line's job.

    Jobs go by name if the instance has names. They go by number if it has none, or if the table has
    only numbers and no name is a number.
    """
    place, names = table.required("job"), instance.job_names or ()
    given = table.labels_at(place)
    numbered = all(label.isdecimal() for label in given)
    name_places = [
        p for p in table.places("job") if headers.normal(table.header[p]) == "name" and p != place
    ]
    spellings = [_as_in_a_cell(name) for name in names]
    if names and numbered and name_places:
        jobs, place = table.numbers_at(place, fields.whole), name_places[0]
        given = table.labels_at(place)
        if [spellings[job] for job in jobs if job < len(names)] == list(map(_as_in_a_cell, given)):
            return jobs  # The numbers tell apart even names that differ in spacing alone.
    elif not names or (numbered and not any(map(str.isdecimal, names))):
        return table.numbers_at(place, fields.whole)
    numbers = {name: job for each in (spellings, names) for job, name in enumerate(each)}
    keys = collections.Counter(map(labels.key, names))
    loosely = {labels.key(name): name for name in names if keys[labels.key(name)] == 1}
    given = [each if each in numbers else loosely.get(labels.key(each), each) for each in given]
    for line, label in zip(table.lines, given, strict=True):
        if label not in numbers:
            raise table.error(line, place, f"the instance has no job named {quoted(label)}")
    return [numbers[label] for label in given]


def _as_in_a_cell(name: str) -> str:
    return tidy(name).replace("\r\n", "\n").replace("\r", "\n")
