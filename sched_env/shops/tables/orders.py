"""Reading the job table of a shop."""

import math
from collections.abc import Sequence

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.columns import headers, labels
from sched_env.files.columns.machines import require_count
from sched_env.files.columns.table import Table
from sched_env.files.messages import listed, quoted
from sched_env.files.options import Values
from sched_env.files.values import dates
from sched_env.files.values.times import TimeColumns, clock_in
from sched_env.shops.model import objective
from sched_env.shops.model.values import Times, job_weight
from sched_env.shops.tables import file_settings, machine_columns

JobTime = float | None | tuple[float | None, ...]
"""A job's one time, or its time on each machine with None where it cannot run."""

_READ = ("processing_time", "due_date", "group", "machine")
_ACTUAL_ON = ("actual{}", "{}actual", "actualtime{}", "actualtimeon{}", "{}actualtime")


def read(table: Table, settings: Values, with_actual_times: bool = False) -> Values:
    """Return the shop's fields that the table holds.

    This takes `machine_columns` out of `settings`. `file_settings.apply` deals with the other
    settings.
    """
    clock = clock_in(settings, table.options.date_order)
    times = TimeColumns(table, clock, table.options.date_order)
    duration = Times(clock.unit).duration
    count, names = file_settings.machines_in(settings)
    places = machine_columns.named_places(table, settings.pop("machine_columns", None), names)
    time_place = machine_columns.time_place(table, places)
    values = _dates(table, times, settings) | _families(table, settings)
    values["weights"] = table.numbers("weight", job_weight, required=False)
    allowed_place = table.place("machine", required=False)
    actual_place = table.place("actual_time", required=False) if with_actual_times else None

    if time_place is None and not places:
        if actual_place is None or _has_other_times(table):
            places = machine_columns.evident_places(table)
        else:
            time_place, actual_place = actual_place, None
            table.note(time_place, "stands for the estimates too, as there is no processing_time")
    if places:
        require_count(table, places, count)
        count, names = len(places), names or [machine_columns.name_of(table, p) for p in places]
    elif allowed_place is not None and not names:
        has_speeds = settings.get("speeds") is not None
        names = machine_columns.names_among_allowed(table, allowed_place, count, has_speeds)
    if not (count := len(names) if names else count):
        raise file_settings.no_machines()
    if count * len(table.lines) > fields.MAX_OPERATIONS:
        raise SchedEnvError(f"jobs × machines may be at most {fields.MAX_OPERATIONS:,}")

    def by_machine(columns: list[int]) -> Sequence[JobTime]:
        return list(zip(*(times.durations(p, duration, gaps=True) for p in columns), strict=True))

    estimates = by_machine(places) if time_place is None else times.durations(time_place, duration)
    actual: Sequence[JobTime] | None
    actual = None if actual_place is None else times.durations(actual_place, duration)
    if with_actual_times and places and (own := _actual_places(table, names or [])):
        actual = by_machine(own)
    if allowed_place is not None:
        allowed = machine_columns.allowed(table, allowed_place, labels.Machines(count, names))
        estimates = [_only_on(*pair, count) for pair in zip(estimates, allowed, strict=True)]
    values |= {"machines": count, "machine_names": names, "processing_times": estimates}
    if actual is not None:
        values["actual_times"] = _shaped_as(estimates, actual, table)
    _note_rivals(table, names or [])
    return values


def _dates(table: Table, times: TimeColumns, settings: Values) -> Values:
    terms = objective.coefficients(objective.validated(settings.get("objective") or "flow"))
    needs_due_dates = any(terms[term] for term in objective.NEED_DUE_DATES)
    values: Values = {}
    if (place := table.place("release_date", required=False)) is not None:
        values["release_dates"] = [max(release, 0) for release in times.moments(place, gap=0)]
    if (place := table.place("due_date", needs_due_dates)) is not None:
        values["due_dates"] = _due_dates(table, times, place, needs_due_dates)
    return values


def _due_dates(table: Table, times: TimeColumns, place: int, needed: bool) -> list[float | None]:
    """Return each job's due date. A blank or a dash gives None, and a caveat says so."""
    dues = times.moments(place, end_of_day=True, gap=math.inf)
    blank = [line.number for line, due in zip(table.lines, dues, strict=True) if due == math.inf]
    if needed and len(blank) == len(dues):
        fault = f"{table.place_name(place)} is blank, but the objective needs due dates"
        raise SchedEnvError(fault, field="due_date", remedy="fill it in, or change --objective")
    if blank:
        lines = f"{table.line_noun}{'s' * (len(blank) > 1)} {listed(blank)}"
        table.note(place, f"is blank in {lines}: such a job has no due date, and is never late")
    return [None if due == math.inf else due for due in dues]


def _families(table: Table, settings: Values) -> Values:
    has_setups = any(settings.get(name) is not None for name in ("setup", "setups", "setup_times"))
    if (place := table.place("family", required=False)) is None:
        if settings.get("setup") is not None:
            table.caveats.append("there is no column family, so a setup lies between any two jobs")
        return {}
    if not has_setups:
        table.note(place, "plays no part without --setup or --setups")
    names = labels.in_order(given := table.labels_at(place))
    numbers = {labels.key(name): number for number, name in enumerate(names)}
    if other := next((label for label in given if label != names[numbers[labels.key(label)]]), ""):
        usual = names[numbers[labels.key(other)]]
        table.note(place, f"has {quoted(usual)} and {quoted(other)} as one family")
    if pair := labels.alike(names):
        table.note(place, f"has {quoted(pair[0])} and {quoted(pair[1])} as two families")
    return {"families": [numbers[labels.key(label)] for label in given], "family_names": names}


def _has_other_times(table: Table) -> bool:
    """Return whether a column that nothing has read may hold the estimates."""
    return any(
        not headers.meaning(table.header[p]) and table.has_amounts(p) for p in table.unread()
    )


def _actual_places(table: Table, names: Sequence[str]) -> list[int]:
    found = [machine_columns.places_named(table, name, _ACTUAL_ON) for name in names]
    places = [each[0] for each in found] if all(found) else []
    table.roles |= dict.fromkeys(places, "actual_time")
    return places


def _only_on(time: JobTime, machines: list[int], count: int) -> JobTime:
    row = time if isinstance(time, tuple) else (time,) * count
    return tuple(row[machine] if machine in machines else None for machine in range(count))


def _shaped_as(
    estimates: Sequence[JobTime], actual: Sequence[JobTime], table: Table
) -> list[JobTime]:
    """Return the actual times in the shape of the estimates.

    One actual time is enough for a job whose estimate is the same on all its machines.
    """
    times = []
    for line, row, time in zip(table.lines, estimates, actual, strict=True):
        if isinstance(row, tuple):
            if not isinstance(time, tuple) and len(set(row) - {None}) > 1:
                fault = "there is one actual time for unlike machines"
                remedy = "give each a column such as 'Actual Lathe', or give --column actual_time="
                raise table.error(line, table.required("actual_time"), fault, remedy)
            time = _only_on(time, [m for m, each in enumerate(row) if each is not None], len(row))
        times.append(time)
    return times


def _note_rivals(table: Table, machines: Sequence[str]) -> None:
    """Add a caveat for each column that was left out although a shop could have read it."""
    for place in table.unread():
        header = table.header[place]
        is_dated = any(map(dates.is_date, table.cells(place)[:20]))
        is_known = headers.column_named(header) in _READ
        is_known |= header in machines and not table.has_amounts(place)
        if not headers.details(header).matters and (is_dated or is_known):
            table.note(place, "was left out: it plays no part unless --column names it")
