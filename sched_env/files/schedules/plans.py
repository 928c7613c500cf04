"""The operations in a table: one that we wrote, or a planner's own."""

import collections
from datetime import timedelta

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.registry import problem_of
from sched_env.core.schedule import Operation
from sched_env.core.timeline import Timeline
from sched_env.files.cells.lines import tidy
from sched_env.files.columns import headers, labels
from sched_env.files.columns.table import Table
from sched_env.files.schedules.tables import DERIVED
from sched_env.files.values import dates
from sched_env.files.values.spans import read_spans


def operations_in(instance: Instance, table: Table, starts_only: bool) -> list[Operation]:
    jobs = _jobs(instance, table)
    if timeline := problem_of(instance).timeline:
        return _of_a_shop(instance, timeline(instance), table, jobs, starts_only)
    machines = table.numbers("machine", fields.whole, instance.num_machines > 1)
    starts, ends = (table.numbers(column, fields.real) or [] for column in ("start", "end"))
    return list(map(Operation, jobs, machines or [0] * len(jobs), starts, ends))


def _of_a_shop(
    instance: Instance, timeline: Timeline, table: Table, jobs: list[int], starts_only: bool
) -> list[Operation]:
    for line, job in zip(table.lines, jobs, strict=True):
        if job >= instance.num_jobs:
            raise SchedEnvError(
                f"row {line.number}: there is no job {job}: they count from 0 to "
                f"{instance.num_jobs - 1}"
            )
    machines = _machines(instance, table)
    table.roles |= {p: "derived" for p in table.unread() if table.header[p] in DERIVED}
    first = table.place("start", required=False)
    last = None if starts_only else table.place("end", required=False)
    if first is None:
        if last is not None or any(_may_hold_times(table, place) for place in table.unread()):
            table.place("start")
        table.caveats.append("there is no column start: the rows ran in order, as early as can be")
        return timeline.operations(list(zip(jobs, machines, [None] * len(jobs), strict=True)))

    clock = Clock.of(instance)
    starts, ends = read_spans(table, clock, table.options.date_order, first, last)
    for line, start in zip(table.lines, starts, strict=True):
        if not 0 <= start <= fields.MAX_TICKS:
            cause = (
                "it is too late" if start > 0 else f"it is before {clock.shown(0)}, the beginning"
            )
            raise table.error(line, first, cause)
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
    table.labels_at(place)  # None may be blank.
    found = table.values_at(place, lambda cell: machines.one(table.label(cell) or ""))
    if machines.may_count_from_one:
        table.note(place, "was read with machines counted from 0")
    return found


def _require_agreement(
    table: Table, clock: Clock, column: str, place: int, times: list[float]
) -> None:
    """Our tables give each time as a number and as a date. Someone may have edited only one."""
    for other in table.places(column) if clock.begin else ():
        if other != place and table.header[other] == f"{column}_at":
            table.roles[other] = column
            dated = read_spans(table, clock, table.options.date_order, other, None)[0]
            for line, time, date in zip(table.lines, times, dated, strict=True):
                if abs(time - date) >= clock.length(timedelta(minutes=1)):
                    cause = f"it is not {clock.shown(time)}, as {table.title(place)!r} says"
                    raise table.error(line, other, f"{cause}; delete one of the two columns")


def _jobs(instance: Instance, table: Table) -> list[int]:
    """By name if the instance has names, unless the only column holds numbers and none is one."""
    place, names = table.place("job"), instance.job_names or ()
    assert place is not None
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
            raise table.error(line, place, f"the instance has no job named {label[:60]!r}")
    return [numbers[label] for label in given]


def _as_in_a_cell(name: str) -> str:
    return tidy(name).replace("\r\n", "\n").replace("\r", "\n")
