"""Turning the settings that are given beside a shop's file into fields of its instance."""

import contextlib
import functools
from collections.abc import Sequence

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files.columns import labels
from sched_env.files.messages import errors_within
from sched_env.files.options import Options, Values
from sched_env.files.values import numerals, shifts, times
from sched_env.shops.model import objective
from sched_env.shops.model.setups import depth
from sched_env.shops.model.values import MAX_FAMILIES, Times, Windows, distinct_names, is_list
from sched_env.shops.tables.setups import read_setups
from sched_env.shops.tables.stops import is_by_machine, read_windows


def machines_in(settings: Values) -> tuple[int | None, Sequence[str] | None]:
    """Return the machines' number and names, as far as `machines` and `machine_names` give them."""
    given, names = settings.get("machines"), settings.get("machine_names")
    if isinstance(given, str):
        given = _number_or_text(str(given)) if numerals.is_number(given) else _split(given)
    if is_list(given):
        given, names = len(given), given
    count = None if given is None else fields.whole("machines", given, 1, fields.MAX_MACHINES)
    if names is None:
        return count, None
    count = count or len(fields.each("machines", names, fields.as_given, item="machine"))
    return count, distinct_names("machines", names, count, "machine")


def no_machines() -> SchedEnvError:
    """Return the error for a shop whose machines nothing describes."""
    remedy = "give --machines with their number, or with their names as in Lathe,Mill"
    return SchedEnvError("the shop needs 'machines'", field="machines", remedy=remedy)


def apply(
    given: Values,
    settings: Values,
    options: Options,
    caveats: list[str],
    has_breakdowns: bool = False,
) -> Values:
    """Return the file's fields, which are `given`, with the settings applied to them.

    Stops and breakdowns in a table add to the file's own. Other settings replace the file's.
    """
    settings = {name: value for name, value in settings.items() if value is not None}
    count, names = machines_in(settings)
    own = {n: settings.pop(n, None) for n in ("setup", "setups", "shifts", "stops", "breakdowns")}
    values = given | settings
    if "objective" not in values:
        remedy = f"give --objective with one of {', '.join(objective.TERMS)}"
        raise SchedEnvError("the shop needs 'objective'", field="objective", remedy=remedy)
    if count:
        values |= {"machines": count} | ({"machine_names": names} if names else {})
    if isinstance(speeds := values.get("speeds"), str):
        values["speeds"] = list(map(_number_or_text, _split(speeds)))
    if not settings.keys() & {"begin", "time_unit"} and all(v is None for v in own.values()):
        return values
    clock = times.clock_in(values, options.date_order)
    if settings.keys() & {"begin", "time_unit"}:
        values |= {"begin": clock.begin and clock.begin.isoformat(), "time_unit": clock.unit}
        own_clock = {name: given[name] for name in ("begin", "time_unit") if given.get(name)}
        if times.clock_in(values | own_clock, None) != clock:
            caveats.append("the file's times were kept as numbers, and count by the new clock")
    setups = _setups(values, own["setup"], own["setups"], clock, options, caveats)
    if depth(values.get("setup_times")) > 2 == depth(setups.get("setup_times")):
        caveats.append("the file's setups by machine were replaced: all machines now share one set")
    values |= setups

    if is_by_machine(own["stops"]) and values.get("cycle"):
        values["stops"], own["stops"] = own["stops"], None
    if own["breakdowns"] is not None and not has_breakdowns:
        raise SchedEnvError("--breakdowns is for dynamic_shop", remedy="give known ones as --stops")
    if own["shifts"] is not None:
        values |= _shifts(values, own["shifts"], clock)
    for name in ("stops", "breakdowns"):
        if own[name] is not None:
            machines = _machines(values)
            windows = read_windows(name, own[name], machines, clock, options, caveats)
            field = "extra_stops" if name == "stops" and values.get("cycle") else name
            replaces = field == name and is_by_machine(own[name])
            values[field] = windows if replaces else _joined(values, field, windows, clock)
    return values


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")]


def _number_or_text(text: str) -> float | str:
    with contextlib.suppress(ValueError):
        return float(text)
    return text


def _machines(values: Values) -> labels.Machines:
    count, names = machines_in(values)
    if count is None:
        raise no_machines()
    return labels.Machines(count, names)


def _joined(values: Values, field: str, windows: Windows, clock: Clock) -> Windows:
    """Return each machine's windows in the field, followed by its new `windows`."""
    if values.get(field) is None:
        return windows
    own = Times(clock.unit).windows(field, values[field], len(windows))
    return [[*some, *more] for some, more in zip(own, windows, strict=True)]


def _shifts(values: Values, text: object, clock: Clock) -> Values:
    """Return the time off as stops with a weekly cycle. Other stops become `extra_stops`."""
    if clock.begin is None:
        raise SchedEnvError("shifts need a beginning", field="shifts", remedy=times.GIVE_BEGIN)
    if values.get("cycle") is not None:
        raise SchedEnvError("shifts cannot be added to stops that have a cycle of their own")
    count = _machines(values).count
    off = [tuple(map(clock.length, span)) for span in shifts.time_off(text, clock.begin)]
    weekly: Values = {"stops": [off] * count, "cycle": clock.length(shifts.WEEK)}
    if values.get("stops") is None:
        return weekly
    single = _joined(values, "stops", [[]] * count, clock)
    return weekly | {"extra_stops": _joined(values, "extra_stops", single, clock)}


def _setups(
    values: Values,
    setup: object,
    setups: object,
    clock: Clock,
    options: Options,
    caveats: list[str],
) -> Values:
    """Return the fields that the settings `setup` and `setups` give."""
    if setups is not None and setup is not None:
        raise SchedEnvError("give either --setup or --setups, not both")
    if is_list(setups):
        return _by_number(values, setups)
    if setups is not None:
        return read_setups(setups, _family_names(values), clock, options, caveats)
    if setup is None:
        return {}
    with errors_within("setup"):
        time = fields.real("it", times.duration_in(setup, clock))
    if values.get("families") is None and values.get("first_setup_times") is None:
        return {"families": [0] * _count_jobs(values), "setup_times": [[time]]}
    numbers = range(len(_family_names(values)))
    return {"setup_times": [[time * (a != b) for b in numbers] for a in numbers]}


def _by_number(values: Values, setups: Sequence[object]) -> Values:
    """Return the fields for a bare matrix, or for one per machine.

    A bare matrix has no names, so the families in a job table must be its row numbers.
    """
    if values.get("family_names") is None:
        return {"setup_times": setups}
    names = _family_names(values)
    if not set(names) <= set(map(str, range(_count_families(setups)))):
        raise SchedEnvError("the families have names", remedy="give setups as {'red': {'blue': 2}}")
    families = [int(names[family]) for family in _families(values, len(names))]
    return {"setup_times": setups, "families": families, "family_names": None}


def _families(values: Values, count: int) -> Sequence[int]:
    family = functools.partial(fields.whole, high=count - 1)
    return fields.each("families", values.get("families"), family)


def _count_families(setups: Sequence[object]) -> int:
    """Count the families in setups or first setups, whether or not they are given by machine."""
    return len(setups[0]) if len(setups) and is_list(setups[0]) else len(setups)


def _count_jobs(values: Values) -> int:
    return len(fields.each("processing_times", values.get("processing_times"), fields.as_given))


def _family_names(values: Values) -> list[str]:
    """Return the families' names, or else their numbers. With no families, each job is its own."""
    has_families = values.get("families") is not None
    field = "family_names" if has_families or values.get("family_names") else "job_names"
    if values.get(field) is not None:
        names = list(fields.each(field, values[field], fields.label))
    elif has_families:
        families, firsts = _families(values, MAX_FAMILIES), values.get("first_setup_times")
        count = _count_families(firsts) if is_list(firsts) else max(families) + 1
        names = list(map(str, range(count)))
    else:
        names = list(map(str, range(_count_jobs(values))))
    if len(names) > MAX_FAMILIES:
        raise SchedEnvError(f"setups are for at most {MAX_FAMILIES:,} families")
    return names
