"""The settings of a shop that are given beside its file, as the fields of an instance."""

import contextlib
from typing import Any

import numpy as np

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files.columns import labels
from sched_env.files.options import Options
from sched_env.files.values import numerals, shifts
from sched_env.files.values.times import clock_in, duration_in
from sched_env.shops.model import objective
from sched_env.shops.model.values import MAX_FAMILIES, Times, distinct_names
from sched_env.shops.tables.setups import read_setups
from sched_env.shops.tables.stops import is_by_machine, read_windows

Values = dict[str, Any]


def machines_in(settings: Values) -> tuple[int | None, list[str] | None]:
    """Their number and their names, as far as `machines` and `machine_names` give them."""
    given, names = settings.get("machines"), settings.get("machine_names")
    if isinstance(given, str):
        given = _number_or_text(given) if numerals.is_number(given) else _split(given)
    if isinstance(given, list | tuple | np.ndarray):
        given, names = len(given), given
    count = None if given is None else fields.whole("machines", given, 1, fields.MAX_MACHINES)
    if names is not None:
        names = list(distinct_names("machines", names, count, "machine"))  # type: ignore[arg-type]
    return len(names) if names else count, names


def apply(
    given: Values,
    settings: Values,
    options: Options,
    caveats: list[str],
    has_breakdowns: bool = False,
) -> Values:
    """`given` holds the file's fields. Stops and breakdowns in a table add to the file's own."""
    settings = {name: value for name, value in settings.items() if value is not None}
    count, names = machines_in(settings)
    own = {n: settings.pop(n, None) for n in ("setup", "setups", "shifts", "stops", "breakdowns")}
    values = given | settings
    if "objective" not in values:
        terms = ", ".join(objective.TERMS)
        raise SchedEnvError(f"the shop needs 'objective': give --objective, of {terms}")
    if count:
        values |= {"machines": count} | ({"machine_names": names} if names else {})
    if isinstance(values.get("speeds"), str):
        values["speeds"] = list(map(_number_or_text, _split(values["speeds"])))
    if not settings.keys() & {"begin", "time_unit"} and all(v is None for v in own.values()):
        return values
    clock = clock_in(values, options.date_order)
    if settings.keys() & {"begin", "time_unit"}:
        values |= {"begin": clock.begin and clock.begin.isoformat(), "time_unit": clock.unit}
        if clock_in(values | _clock_fields(given), None) != clock:
            caveats.append("the file's times were kept as numbers, and count by the new clock")
    values |= _setups(values, own["setup"], own["setups"], clock, options, caveats)

    if is_by_machine(own["stops"]) and values.get("cycle"):
        values["stops"], own["stops"] = own["stops"], None
    if own["breakdowns"] is not None and not has_breakdowns:
        raise SchedEnvError("--breakdowns is for dynamic_shop; if they are known, give --stops")
    if own["shifts"] is not None:
        values |= _shifts(values, own["shifts"], clock)
    for name in ("stops", "breakdowns"):
        if own[name] is not None:
            machines = labels.Machines(*_machines(values))
            windows = read_windows(name, own[name], machines, clock, options, caveats)
            field = "extra_stops" if name == "stops" and values.get("cycle") else name
            replaces = field == name and is_by_machine(own[name])
            values[field] = windows if replaces else _joined(values, field, windows)
    return values


def _clock_fields(values: Values) -> Values:
    return {name: values[name] for name in ("begin", "time_unit") if values.get(name)}


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")]


def _number_or_text(text: str) -> Any:
    with contextlib.suppress(ValueError):
        return float(text)
    return text


def _machines(values: Values) -> tuple[int, list[str] | None]:
    count, names = machines_in(values)
    if count is None:
        raise SchedEnvError("give --machines: their number, or their names as in Lathe,Mill")
    return count, names


def _joined(values: Values, field: str, windows: Any) -> list[list[Any]]:
    if values.get(field) is None:
        return windows
    own = Times(values.get("time_unit")).windows(field, values[field], len(windows))
    return [[*some, *more] for some, more in zip(own, windows, strict=True)]


def _shifts(values: Values, text: Any, clock: Clock) -> Values:
    """A weekly cycle from the beginning. Other stops then go beside it."""
    if clock.begin is None:
        raise SchedEnvError("shifts need a beginning, as in --begin '2026-12-21 08:00'")
    if values.get("cycle") is not None:
        raise SchedEnvError("shifts cannot be added to stops that have a cycle of their own")
    count = _machines(values)[0]
    off = [tuple(map(clock.length, span)) for span in shifts.time_off(text, clock.begin)]
    weekly = {"stops": [off] * count, "cycle": clock.length(shifts.WEEK)}
    if values.get("stops") is None:
        return weekly
    single = _joined(values, "stops", [[]] * count)
    return weekly | {"extra_stops": _joined(values, "extra_stops", single)}


def _setups(
    values: Values, setup: Any, setups: Any, clock: Clock, options: Options, caveats: list[str]
) -> Values:
    if setups is not None and setup is not None:
        raise SchedEnvError("give either --setup or --setups, not both")
    if isinstance(setups, list | tuple | np.ndarray):
        return _by_number(values, setups)
    if setups is not None:
        return read_setups(setups, _family_names(values), clock, options, caveats)
    if setup is None:
        return {}
    try:
        time = fields.real("it", duration_in(setup, clock))
    except SchedEnvError as error:
        raise SchedEnvError(f"setup: {error}") from None
    if values.get("families") is None and values.get("first_setup_times") is None:
        return {"families": [0] * _count_jobs(values), "setup_times": [[time]]}
    numbers = range(len(_family_names(values)))
    return {"setup_times": [[time * (a != b) for b in numbers] for a in numbers]}


def _by_number(values: Values, matrix: Any) -> Values:
    """A bare matrix says nothing of names, so a table's families must be its row numbers."""
    if (names := values.get("family_names")) is None:
        return {"setup_times": matrix}
    numbers = list(map(str, range(len(matrix))))
    if not set(names := _family_names(values)) <= set(numbers):
        raise SchedEnvError("the families have names: give setups as {'red': {'blue': 2}}")
    families = fields.each("families", values.get("families"), _family(len(names)))
    return {
        "setup_times": matrix,
        "families": [int(names[family]) for family in families],
        "family_names": None,
    }


def _family(count: int) -> Any:
    return lambda field, value: fields.whole(field, value, 0, count - 1)


def _count_jobs(values: Values) -> int:
    return len(fields.each("processing_times", values.get("processing_times"), lambda _, t: t))


def _family_names(values: Values) -> list[str]:
    """With no families, each job is its own."""
    has_families = values.get("families") is not None
    field = "family_names" if has_families or values.get("family_names") else "job_names"
    if values.get(field) is not None:
        names = list(fields.each(field, values[field], fields.label))
    elif has_families:
        families = fields.each("families", values["families"], _family(MAX_FAMILIES))
        firsts = values.get("first_setup_times")
        count = len(firsts) if isinstance(firsts, list | tuple) else max(families) + 1
        names = list(map(str, range(count)))
    else:
        names = list(map(str, range(_count_jobs(values))))
    if len(names) > MAX_FAMILIES:
        raise SchedEnvError(f"setups are for at most {MAX_FAMILIES:,} families")
    return names
