"""Turning the settings that are given beside a shop's file into fields of its instance."""

import functools
from collections.abc import Mapping, Sequence

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files import beside
from sched_env.files.account import Account
from sched_env.files.messages import errors_within
from sched_env.files.options import TABLES_BESIDE, Options, Values
from sched_env.files.values import lengths, moments, shifts
from sched_env.shops.model import objective
from sched_env.shops.model.setups import depth
from sched_env.shops.model.values import MAX_FAMILIES, Times, Windows, is_list
from sched_env.shops.tables import machine_table, stops
from sched_env.shops.tables.machine_table import MachineTable
from sched_env.shops.tables.setup_rules import ANY, SetupRules
from sched_env.shops.tables.setups import NOT_BOTH, read_setups

_NO_FIELDS = (*TABLES_BESIDE, "setup", "shifts", "machine_table", "set_up_for")


def apply(
    given: Values, settings: Values, _: Options, account: Account, has_breakdowns: bool = False
) -> Values:
    """Return the file's fields, which are `given`, with the settings applied to them.

    Stops and breakdowns in a table add to the file's own. Other settings replace the file's.
    """
    settings = {name: value for name, value in settings.items() if value is not None}
    if "operations" in settings:
        raise SchedEnvError("--operations goes only with a job shop's table of orders")
    clock = moments.clock_in(given | settings, account)
    machines = machine_table.machines_in(settings, clock, account)
    own = {name: settings.pop(name, None) for name in _NO_FIELDS}
    values = given | ({"speeds": machines.speeds} if machines.speeds else {}) | settings
    if "objective" not in values:
        remedy = f"give --objective with one of {', '.join(objective.TERMS)}"
        raise SchedEnvError("the shop needs 'objective'", field="objective", remedy=remedy)
    if machines.number:
        values["machines"] = machines.number
        values["machine_names"] = machines.names or values.get("machine_names")
    if isinstance(speeds := values.get("speeds"), str):
        values["speeds"] = list(map(machine_table.number_or_text, machine_table.split(speeds)))
    if settings.keys() & {"begin", "time_unit"}:
        values |= {"begin": clock.begin and clock.begin.isoformat(), "time_unit": clock.unit}
        own_clock = {name: given[name] for name in ("begin", "time_unit") if given.get(name)}
        if moments.clock_in(values | own_clock, account) != clock:
            account.assume("the file's times count by the new clock", "change it in the file")
    if all(value is None for value in own.values()):
        return values
    count, names = machine_table.machines_in(values, clock, account)[:2]  # The file may give them.
    machines = machines._replace(number=count, names=names)
    values |= _setups(values, own, machines, clock, account)
    if own["breakdowns"] is not None and not has_breakdowns:
        fault = "--breakdowns is for dynamic_shop and dynamic_job_shop"
        raise SchedEnvError(fault, remedy="give known ones as --stops")
    return _with_calendar(values, own, machines, clock, account)


def apply_to_scenario(
    given: Values, settings: Values, options: Options, account: Account
) -> Values:
    """Do as `apply` does, with breakdowns. `resumable` may be given, but only as True."""
    settings = dict(settings)
    if settings.pop("resumable", None) not in (None, True):
        raise SchedEnvError("resumable must be True: in a dynamic shop, work always pauses")
    return apply(given, settings, options, account, has_breakdowns=True)


def _with_calendar(
    values: Values, own: Values, machines: MachineTable, clock: Clock, account: Account
) -> Values:
    def add(name: str, windows: Windows, replaces: bool = False) -> None:
        field = "extra_stops" if name == "stops" and values.get("cycle") else name
        keeps_own = field != name or not replaces
        values[field] = _joined(values, field, windows, clock) if keeps_own else windows

    if stops.is_by_machine(own["stops"]) and values.get("cycle"):
        values["stops"], own["stops"] = own["stops"], None
    if own["shifts"] is not None or any(machines.shifts):
        values |= _shifts(values, own["shifts"], machines, clock, account)
    if any(time > 0 for time in machines.free_from):
        add("stops", [[(0, time)] * (time > 0) for time in machines.free_from])
    for name in ("stops", "breakdowns"):
        for part in beside.parts_of(own[name]):
            windows = stops.read_windows(name, part, machines.by_name(), clock, account)
            add(name, windows, stops.is_by_machine(own[name]))
    return values


def _joined(values: Values, field: str, windows: Windows, clock: Clock) -> Windows:
    """Return each machine's windows in the field, followed by its new `windows`."""
    if values.get(field) is None:
        return windows
    own = Times(clock.unit).windows(field, values[field], len(windows))
    return [[*some, *more] for some, more in zip(own, windows, strict=True)]


def _shifts(
    values: Values, usual: object, machines: MachineTable, clock: Clock, account: Account
) -> Values:
    """Return the time off as stops with a weekly cycle. Other stops become `extra_stops`."""
    if (begin := clock.begin) is None:
        raise SchedEnvError("shifts need a beginning", field="shifts", remedy=moments.GIVE_BEGIN)
    if values.get("cycle") is not None:
        raise SchedEnvError("shifts cannot be added to stops that have a cycle of their own")
    texts = [own or usual for own in machines.shifts or [None] * machines.by_name().count]
    if usual is None and None in texts:
        account.assume("a machine with no shifts never stops", "the setting shifts gives it some")
    if usual is not None and usual not in texts:
        account.assume("each machine keeps its own shifts", "leave the setting shifts out")
    if (name := account.work_in_days) and clock.unit != "days":
        account.assume(f"a day in {name} is 24 hours of work", "give hours if it is a working day")
    off = [[] if text is None else shifts.time_off(text, begin) for text in texts]
    weekly: Values = {"cycle": clock.length(shifts.WEEK)}
    weekly["stops"] = [[tuple(map(clock.length, span)) for span in own] for own in off]
    if values.get("stops") is None:
        return weekly
    single = _joined(values, "stops", [[]] * len(texts), clock)
    return weekly | {"extra_stops": _joined(values, "extra_stops", single, clock)}


def _setups(
    values: Values, own: Values, machines: MachineTable, clock: Clock, account: Account
) -> Values:
    """Return the fields that the settings `setup`, `setups` and `set_up_for` give."""
    setup, setups, found = own["setup"], own["setups"], Values()
    after_a_job = own["set_up_for"] if isinstance(own["set_up_for"], Mapping) else {}
    present = dict(enumerate(machines.set_up_for)) | dict(after_a_job)
    if setups is not None and setup is not None:
        raise SchedEnvError(NOT_BOTH)
    if setup is not None:
        with errors_within("setup"):
            time = fields.real("it", lengths.duration_in(setup, clock))
        setups = SetupRules({(ANY, ANY, ANY): time})
        if values.get("families") is None and values.get("first_setup_times") is None:
            setups, found = None, {"families": [0] * _count_jobs(values), "setup_times": [[time]]}
            if after_a_job:
                firsts = [[time * (m in after_a_job)] for m in range(machines.by_name().count)]
                return found | {"first_setup_times": firsts}
    if is_list(setups):
        found = _by_number(values, setups)
    elif setups is not None:
        rules = read_setups(setups, clock, account)
        with account.within(rules.place):
            found = rules.fields(_family_names(values), machines.by_name(), present, account)
    if any(present.values()) and (setups is None or is_list(setups)):
        account.assume("set_up_for plays no part", "it needs families, and --setup or --setups")
    if depth(values.get("setup_times")) > 2 == depth(found.get("setup_times")):
        account.note("the file's setups by machine were replaced: all machines now share one set")
    return found


def _by_number(values: Values, setups: Sequence[object]) -> Values:
    """Return the fields for a bare matrix, or for one per machine.

    A bare matrix has no names, so the families in a job table must be its row numbers.
    """
    if values.get("family_names") is None:
        return {"setup_times": setups}
    names = _family_names(values)
    if not set(names) <= set(map(str, range(_count_families(setups)))):
        raise SchedEnvError("the families have names", remedy="give setups as {'red': {'blue': 2}}")
    numbers = [[int(names[family]) for family in own] for own in _families(values, len(names))]
    families = [own if len(own) > 1 else own[0] for own in numbers]
    return {"setup_times": setups, "families": families, "family_names": None}


def _families(values: Values, count: int) -> Sequence[Sequence[int]]:
    """Return each job's families. It has several if they are given by step."""
    family = functools.partial(fields.whole, high=count - 1)

    def of_job(name: str, given: object) -> Sequence[int]:
        is_by_step = is_list(given) and "routes" in values
        return (
            fields.each(name, given, family, item="step") if is_by_step else [family(name, given)]
        )

    return fields.each("families", values.get("families"), of_job)


def _count_families(setups: Sequence[object]) -> int:
    """Count the families in setups or first setups, whether or not they are given by machine."""
    return len(setups[0]) if len(setups) and is_list(setups[0]) else len(setups)


def _count_jobs(values: Values) -> int:
    field = "routes" if "routes" in values else "processing_times"
    return len(fields.each(field, values.get(field), fields.as_given))


def _family_names(values: Values) -> list[str]:
    """Return the families' names, or else their numbers. With no families, each job is its own."""
    has_families = values.get("families") is not None
    field = "family_names" if has_families or values.get("family_names") else "job_names"
    if values.get(field) is not None:
        names = list(fields.each(field, values[field], fields.label))
    elif has_families:
        families, firsts = _families(values, MAX_FAMILIES), values.get("first_setup_times")
        count = _count_families(firsts) if is_list(firsts) else max(map(max, families)) + 1
        names = list(map(str, range(count)))
    else:
        names = list(map(str, range(_count_jobs(values))))
    if len(names) > MAX_FAMILIES:
        raise SchedEnvError(f"setups are for at most {MAX_FAMILIES:,} families")
    return names
