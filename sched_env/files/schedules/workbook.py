"""Writing a schedule as a workbook.

A shop's workbook has a plan to hand on, one list per machine, a summary and a sheet for programs.
"""

import collections
import math
from collections.abc import Sequence
from typing import BinaryIO

from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.core.registry import check
from sched_env.core.schedule import Schedule, step_of
from sched_env.core.timeline import Timeline
from sched_env.files.cells.lines import Cell, Formatted, Line
from sched_env.files.cells.writing import Page, Rows, write_pages
from sched_env.files.columns import headers
from sched_env.files.columns.table import Table
from sched_env.files.schedules import tables
from sched_env.files.schedules.copies import FRONT, SCHEDULE, SUMMARY, fingerprint
from sched_env.files.schedules.plans import Row
from sched_env.files.schedules.tables import Columns, tidy_time
from sched_env.pictures.chart import FREQUENT, joined

_MOST_STOPS = 200_000
_READ_BACK = ("start", "end", "machine", "set_up_for")


def write_workbook(
    schedule: Schedule,
    file: BinaryIO,
    remarks: Rows = (),
    orders: Table | None = None,
    said: Rows = (),
    more: Columns | None = None,
) -> None:
    """Write the schedule as xlsx.

    The summary has `remarks` near its top, and what was `said` of the input at its end. The plan
    has the columns of `orders`, the table that the jobs came from. `more` columns are for programs.
    """
    columns, timeline = tables.columns_of(schedule), tables.timeline_of(schedule.instance)
    for_programs = Page(SCHEDULE, tables.rows_of(columns | (more or {})))
    rows = [*_figures(schedule, columns, remarks), *said]
    if timeline is None:
        summary = [Page(SUMMARY, rows, has_filter=False)] if remarks else []
        return write_pages([for_programs, *summary], file)
    by_job = tables.lateness_by_job(schedule)
    late = [_if_late(by_job.get(operation.job)) for operation in schedule.operations]
    header, *lines = tables.rows_of(_for_people(schedule, columns, late, orders))

    def page(title: str, places: Sequence[int]) -> Page:
        marked = {number for number, place in enumerate(places, 1) if late[place]}
        return Page(title, [header, *(lines[place] for place in places)], marked)

    operations, lists = schedule.operations, collections.defaultdict[int, list[int]](list)
    order = sorted(range(len(lines)), key=lambda at: (operations[at].start, operations[at].machine))
    for place in order:
        lists[operations[place].machine].append(place)
    unit = f" ({own})" if (own := Clock.of(schedule.instance).unit) else ""
    rows += _loads(schedule, timeline, unit)
    once = {operations[at].job: at for at in order if late[at]}
    rows += [(f"late: {lines[at][0]}{unit}", late[at]) for at in once.values()]
    titles = {machine: _title(schedule, machine) for machine in sorted(lists)}
    pages = [page(FRONT, order), *(page(title, lists[m]) for m, title in titles.items())]
    pages += [Page(SUMMARY, rows, has_filter=False), for_programs]
    exact = [Row(op.job, op.machine, op.start, op.end, step=step_of(op)) for op in operations]
    starts_only = [row._replace(end=None) for row in exact]
    keywords = " ".join(fingerprint(schedule.instance, each) for each in (exact, starts_only))
    return write_pages(pages, file, keywords)


def _if_late(lateness: Cell) -> float | None:
    return lateness if isinstance(lateness, int | float) and lateness > 0 else None


def _title(schedule: Schedule, machine: int) -> str:
    name = schedule.instance.machine_name(machine)
    is_unclear = name.isdecimal() or headers.normal(name) in (FRONT, SUMMARY, SCHEDULE)
    return f"machine {name}" if is_unclear else name


def _for_people(
    schedule: Schedule, own: Columns, late: Sequence[float | None], orders: Table | None
) -> Columns:
    """Return the order's name and dates first, and then the columns of the input."""
    clock, jobs = Clock.of(schedule.instance), [operation.job for operation in schedule.operations]
    unit = f" ({clock.unit})" * bool(clock.unit)
    places = {role: place for place, role in orders.roles.items()} if orders else {}
    of_steps = set(orders.steps.table.roles.values()) if orders and orders.steps else set()
    has_title = orders and "job" in places and not orders.is_loose(places["job"])
    title = orders.title(places["job"]) if orders and has_title else "Order"
    title = title if headers.column_named(title) == "job" else "Order"
    found: Columns = {title: own.get("name", own["job"])}
    if "step" in own:
        found["Step"] = own.get("step_name", own["step"])
    found |= {key.title(): own.get(f"{key}_at", own[key]) for key in ("start", "end", "machine")}
    if "lateness" in own:
        found |= {"Late": [time and "late" for time in late], f"Late by{unit}": late}
    if "lateness" in own and "due_date" not in places:
        dues = (vars(schedule.instance)["due_dates"][job] for job in jobs)
        found["Due"] = [due if due is None or not clock.begin else clock.due(due) for due in dues]
    if any(own["setup"]):
        found[f"Setup{unit}"] = own["setup"]
    if "family" in own and "family" not in {*places, *of_steps}:
        found["Family"] = own["family"]
    for table, lines in _input_lines(schedule, orders) if orders else ():
        for place, header in enumerate(table.header):
            cells, name, role = (
                [x.at(place) for x in lines],
                table.title(place),
                table.roles.get(place),
            )
            if (name, role) == (title, "job") and not _says_no_more(table, role, orders):
                pairs = zip(cells, found[title], strict=True)  # The number 7 may be shown as 007.
                found[title] = [cell if isinstance(cell, Formatted) else n for cell, n in pairs]
            elif (header is not None or any(cells)) and not _says_no_more(table, role, orders):
                # The plan's own columns must stay the only ones that `check` takes for them.
                is_taken = name in (*found, "name") or headers.column_named(name) in _READ_BACK
                name = f"Input: {name}" if is_taken else name
                found[name + f" #{place + 1}" * (name in found)] = cells
    return found


def _input_lines(schedule: Schedule, orders: Table) -> list[tuple[Table, list[Line]]]:
    """Return each table of the input, with its line for each operation."""
    operations = schedule.operations
    found = [(orders, [orders.lines[operation.job] for operation in operations])]
    if not (steps := orders.steps):
        return found
    own = (steps.table, [steps.lines[op.job][step_of(op)][op.machine] for op in operations])
    return [*found, own] if steps.table.orders is orders else [own]


def _says_no_more(table: Table, role: str | None, orders: Table | None) -> bool:
    """Return whether the column only repeats the step, or ties an operation to its order."""
    is_apart = table is not orders and table.orders is orders
    return role == "step" or (is_apart and role in ("job", "product"))


def _figures(schedule: Schedule, columns: Columns, remarks: Rows) -> Rows:
    instance, clock = schedule.instance, Clock.of(schedule.instance)
    terms = vars(instance).get("objective")
    terms = ",".join(f"{t}={c:g}" for t, c in terms.items()) if isinstance(terms, dict) else terms
    try:
        objective: float | str = check(instance, schedule)
    except SchedEnvError as error:
        objective = f"none: {error}"
    jobs = len({operation.job for operation in schedule.operations})
    rows = [("problem", instance.problem), ("minimised", terms), ("objective", objective), *remarks]
    rows += [("begin", clock.begin), ("time unit", clock.unit), ("jobs", jobs)]
    rows += [("operations", len(schedule.operations))] * instance.has_routes
    rows += tables.totals(schedule, columns).items()
    return [("figure", "value"), *(row for row in rows if row[1] is not None)]


def _loads(schedule: Schedule, timeline: Timeline, unit: str) -> list[tuple[str, Cell]]:
    """Return each machine's jobs, their time with setups, and its share of the working time."""
    instance, end, rows = schedule.instance, schedule.makespan, list[tuple[str, Cell]]()
    noun = "operations" if instance.has_routes else "jobs"
    worked: list[list[float]] = [[] for _ in range(instance.num_machines)]
    for timing in timeline.timings(schedule.operations):
        operation = timing.operation
        worked[operation.machine].append(operation.end - operation.start - timing.paused)
    for machine, times in enumerate(worked):
        name, load = instance.machine_name(machine), math.fsum(times)
        rows += [(f"{noun} on {name}", len(times)), (f"load of {name}{unit}", tidy_time(load))]
        stops = timeline.stops(machine, 0, end, _MOST_STOPS // instance.num_machines)
        stopped = math.fsum(s.end - s.start for s in joined(s._replace(kind="") for s in stops))
        if end > stopped and all(stop.kind != FREQUENT for stop in stops):
            share = round(100 * load / (end - stopped))
            rows += [(f"load of {name}, in percent of its working time", share)]
    return rows
