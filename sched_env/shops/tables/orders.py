"""Reading the job table of a shop."""

import math
import re
from collections.abc import Sequence

from sched_env.files.columns import headers
from sched_env.files.columns.machines import require_count
from sched_env.files.columns.table import Table
from sched_env.files.job_table import require_few_pairs
from sched_env.files.messages import listed
from sched_env.files.options import Values
from sched_env.files.values.moments import Moments, clock_in
from sched_env.shops.model import objective
from sched_env.shops.model.values import job_weight
from sched_env.shops.tables import families, job_times, machine_columns, steps
from sched_env.shops.tables.machine_table import MachineTable, machines_in

_INTERVAL = re.compile(r"inter|gap|between|rate|frequency|delay|every")


def read(table: Table, settings: Values, with_actual_times: bool = False) -> Values:
    """Return the shop's fields that the table holds.

    This takes `machine_columns` out of `settings`. `file_settings.apply` deals with the other
    settings. The columns with known names are claimed first, since the rest may be machines.
    """
    clock = clock_in(settings, table.account)
    given = machines_in(settings, clock, table.account)
    require_few_pairs(len(table.lines), given.number or 1)
    _require_one_step(table, "dynamic_job_shop" if with_actual_times else "job_shop")
    places = machine_columns.named_places(table, settings.pop("machine_columns", None), given.names)
    values = read_dates(table, Moments(table, clock), settings)
    own = machine_columns.time_places(table, places)
    values["weights"] = table.numbers("weight", job_weight, required=False)
    allowed = machine_columns.place_of_machines(table, given.by_name() if given.number else None)
    values |= families.read_families(table, clock, settings)
    setups = families.own_setups(table, clock, settings)
    actual = table.place("actual_time", required=False) if with_actual_times else None

    if not own and not places:
        unknown = (place for place in table.unread() if not headers.meaning(table.header[place]))
        if actual is None or any(map(table.has_amounts, unknown)):
            places = machine_columns.evident_places(table)
        else:
            own, actual = [actual], None
            table.assume(own[0], "stands for the estimates too", "add a column processing_time")
    names = machine_names(table, given, places, allowed, "speeds" in settings)
    machines = MachineTable(len(names) if names else given.number, names).by_name()
    require_few_pairs(len(table.lines), machines.count)

    times: Sequence[job_times.JobTime]
    times = (job_times.of_jobs if own else job_times.by_machine)(table, own or places, clock)
    times = job_times.lengthened(times, setups) if setups else times
    if allowed is not None:
        pairs = zip(times, machine_columns.allowed(table, allowed, machines), strict=True)
        times = [job_times.only_on(*pair, machines.count) for pair in pairs]
    if with_actual_times:
        with_columns = names if places else None
        values["actual_times"] = job_times.actual(table, actual, with_columns, times, clock)
    _claim_descriptions(table, "families" in values or "setup" not in settings)
    return values | {"machines": machines.count, "machine_names": names, "processing_times": times}


def machine_names(
    table: Table, given: MachineTable, places: list[int], allowed: int | None, has_speeds: bool
) -> Sequence[str] | None:
    """Return the names from the settings, or from the columns of times, or from the cells."""
    if places:
        require_count(table, places, given.number)
        return given.names or [machine_columns.name_of(table, place) for place in places]
    if allowed is None or given.names:
        return given.names
    return machine_columns.names_among_allowed(table, allowed, given.number, has_speeds)


def _claim_descriptions(table: Table, has_no_other_use: bool) -> None:
    """Claim `product` and `quantity` where the manual's headers show that they only describe."""
    titles = {table.title(place).lower(): place for place in range(len(table.header))}
    if "product" in titles and has_no_other_use and len(table.places("job")) > 1:
        table.roles.setdefault(titles["product"], "product")
    if {"quantity", "processing_time"} <= titles.keys():
        table.roles.setdefault(titles["quantity"], "quantity")


def _require_one_step(table: Table, with_routes: str) -> None:
    """Refuse a table in which an order has one row for each of several steps."""
    for step in steps.step_places(table) * ("job" not in table.given):
        if any(steps.is_order(table, place) for place in steps.places_with_several(table, step)):
            remedy = f"give --problem {with_routes}, or if the rows may run in any order, "
            fault = "gives an order several steps, but in this problem a job has one"
            raise table.refusal(step, fault, remedy + table.ignore_flag(step))


def read_dates(table: Table, moments: Moments, settings: Values) -> Values:
    """Return the release dates and the due dates, where the table has them."""
    terms = objective.coefficients(objective.validated(settings.get("objective") or "flow"))
    needs_due_dates, values = any(terms[term] for term in objective.NEED_DUE_DATES), Values()
    release, due = moments.place("release_date"), moments.place("due_date", needs_due_dates)
    if release is not None:
        if _INTERVAL.search(table.title(release).lower()) and "release_date" not in table.given:
            remedy = f"give the releases themselves, or {table.ignore_flag(release)}"
            raise table.refusal(release, "seems to hold the times between releases", remedy)
        values["release_dates"] = [max(time, 0) for time in moments.at(release, gap=0)]
    if due is None:
        return values
    times = moments.at(due, end_of_day=True, gap=math.inf)
    blank = [table.lines[job].number for job, time in enumerate(times) if time == math.inf]
    if needs_due_dates and len(blank) == len(times):
        remedy = "fill it in, or change --objective"
        raise table.refusal(due, "is blank, but the objective needs due dates", remedy)
    if blank:
        lines = f"{table.line_noun}{'s' * (len(blank) > 1)} {listed(blank)}"
        table.account.note(f"a job with no due date is never late, as in {lines}")
    return values | {"due_dates": [None if time == math.inf else time for time in times]}
