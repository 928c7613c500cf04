"""The columns of a job table, for both shops."""

from typing import Any

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.columns import headers, labels
from sched_env.files.columns.table import Table
from sched_env.files.options import Doubt
from sched_env.files.values import dates
from sched_env.files.values.times import TimeColumns, clock_in
from sched_env.shops.model import objective
from sched_env.shops.model.values import Times, job_weight
from sched_env.shops.tables import machine_columns
from sched_env.shops.tables.file_settings import Values, machines_in

_READ = ("processing_time", "due_date", "group", "machine")
_ACTUAL_ON = ("actual{}", "{}actual", "actualtime{}", "actualtimeon{}", "{}actualtime")


def read(table: Table, settings: Values, with_actual_times: bool = False) -> Values:
    """Takes `machine_columns` out of `settings`. `file_settings.apply` deals with the rest."""
    clock = clock_in(settings, table.options.date_order)
    times = TimeColumns(table, clock, table.options.date_order)
    duration = Times(clock.unit).duration
    count, names = machines_in(settings)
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
        if count not in (None, len(places)):
            found = ", ".join(map(table.title, places))
            raise SchedEnvError(
                f"machines is {count}, but the machine columns are {found}; give --machine-columns"
            )
        count, names = len(places), names or [machine_columns.name_of(table, p) for p in places]
    elif allowed_place is not None and not names:
        has_speeds = settings.get("speeds") is not None
        names = machine_columns.names_among_allowed(table, allowed_place, count, has_speeds)
    if not (count := len(names) if names else count):
        raise SchedEnvError("give --machines: their number, or their names as in Lathe,Mill")
    if count * len(table.lines) > fields.MAX_OPERATIONS:
        raise SchedEnvError(f"jobs × machines may be at most {fields.MAX_OPERATIONS:,}")

    def by_machine(columns: list[int]) -> list[Any]:
        return list(zip(*(times.durations(p, duration, gaps=True) for p in columns), strict=True))

    estimates = by_machine(places) if time_place is None else times.durations(time_place, duration)
    actual = None if actual_place is None else times.durations(actual_place, duration)
    if with_actual_times and places and (own := _actual_places(table, names or [])):
        actual = by_machine(own)
    if allowed_place is not None:
        allowed = machine_columns.allowed(table, allowed_place, labels.Machines(count, names))
        estimates = list(map(_only_on, estimates, allowed, [count] * len(allowed)))
    values |= {"machines": count, "machine_names": names, "processing_times": estimates}
    if actual is not None:
        values["actual_times"] = _shaped_as(estimates, actual, table)
    _note_rivals(table, names or [])
    return values


def _dates(table: Table, times: TimeColumns, settings: Values) -> Values:
    terms = objective.coefficients(objective.validated(settings.get("objective") or "flow"))
    needs_due_dates = any(terms[term] for term in objective.NEED_DUE_DATES)
    values = {}
    if (place := table.place("release_date", required=False)) is not None:
        releases = times.moments(place, gaps=True)
        values["release_dates"] = [max(release or 0, 0) for release in releases]
    if (place := table.place("due_date", needs_due_dates)) is not None:
        values["due_dates"] = times.moments(place, end_of_day=True)
    return values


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
        table.note(place, f"has {names[numbers[labels.key(other)]]!r} and {other!r} as one family")
    if pair := labels.alike(names):
        table.note(place, f"has {pair[0]!r} and {pair[1]!r} as two families")
    return {"families": [numbers[labels.key(label)] for label in given], "family_names": names}


def _has_other_times(table: Table) -> bool:
    """Whether a column that nothing has read may hold the estimates."""
    return any(
        not headers.meaning(table.header[p]) and table.has_amounts(p) for p in table.unread()
    )


def _actual_places(table: Table, names: list[str]) -> list[int]:
    found = [machine_columns.places_named(table, name, _ACTUAL_ON) for name in names]
    places = [each[0] for each in found] if all(found) else []
    table.roles |= dict.fromkeys(places, "actual_time")
    return places


def _only_on(time: Any, machines: list[int], count: int) -> tuple[Any, ...]:
    row = time if isinstance(time, tuple) else (time,) * count
    return tuple(row[machine] if machine in machines else None for machine in range(count))


def _shaped_as(estimates: list[Any], actual: list[Any], table: Table) -> list[Any]:
    """One actual time will do for a job whose estimate is the same wherever it can run."""
    if not isinstance(estimates[0], tuple):
        return actual
    rows = []
    for line, row, time in zip(table.lines, estimates, actual, strict=True):
        if not isinstance(time, tuple) and len(set(row) - {None}) > 1:
            raise Doubt(
                f"{table.line_noun} {line.number} has one actual time for unlike machines",
                "give each machine a column such as 'Actual Lathe', or --column actual_time=",
            )
        machines = [machine for machine, estimate in enumerate(row) if estimate is not None]
        rows.append(_only_on(time, machines, len(row)))
    return rows


def _note_rivals(table: Table, machines: list[str]) -> None:
    """Of the columns left out, those that a shop could have read."""
    for place in table.unread():
        header = table.header[place]
        is_dated = any(map(dates.is_date, table.cells(place)[:20]))
        is_known = headers.column_named(header) in _READ
        is_known |= header in machines and not table.has_amounts(place)
        if not headers.matters(header) and (is_dated or is_known):
            table.note(place, "was left out: it plays no part unless --column names it")
