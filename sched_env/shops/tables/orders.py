"""Reading the job table of a shop."""

import itertools
import math
import re

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files.columns import headers, labels
from sched_env.files.columns.machines import require_count
from sched_env.files.columns.table import Table
from sched_env.files.messages import listed, quoted
from sched_env.files.options import Values
from sched_env.files.values.lengths import Lengths
from sched_env.files.values.moments import Moments, clock_in
from sched_env.shops.model import objective
from sched_env.shops.model.values import MAX_FAMILIES, is_list, job_weight
from sched_env.shops.tables import job_times, machine_columns
from sched_env.shops.tables.machine_table import machines_in
from sched_env.shops.tables.setups import NOT_BOTH, read_setups

_STEP = re.compile(
    r"(step|operation|op|stage|sequence|seq|process|arbeitsgang|工序)(no|nr|number)?"
)
_ORDER = re.compile(r"order|job|auftrag|订单")
_INTERVAL = re.compile(r"inter|gap|between|rate|frequency|delay|every")


def read(table: Table, settings: Values, with_actual_times: bool = False) -> Values:
    """Return the shop's fields that the table holds.

    This takes `machine_columns` out of `settings`. `file_settings.apply` deals with the other
    settings.
    """
    clock = clock_in(settings, table.account)
    machines = machines_in(settings, clock, table.account)
    count, names = machines[:2]
    _require_few_operations(table, count or 1)
    _require_one_step(table)
    places = machine_columns.named_places(table, settings.pop("machine_columns", None), names)
    own = machine_columns.time_places(table, places)
    values = _dates(table, clock, settings)
    values["weights"] = table.numbers("weight", job_weight, required=False)
    allowed = machine_columns.place_of_machines(table, machines.by_name() if count else None)
    values |= _families(table, clock, settings)
    actual = table.place("actual_time", required=False) if with_actual_times else None
    setup = _setup_place(table, settings)

    if not own and not places:
        if actual is None or _has_other_times(table):
            places = machine_columns.evident_places(table)
        else:
            own, actual = [actual], None
            table.assume(own[0], "stands for the estimates too", "add a column processing_time")
    if places:
        require_count(table, places, count)
        count, names = len(places), names or [machine_columns.name_of(table, p) for p in places]
    elif allowed is not None and not names:
        has_speeds = settings.get("speeds") is not None
        names = machine_columns.names_among_allowed(table, allowed, count, has_speeds)
    known = machines._replace(
        count_of_machines=len(names) if names else count, names=names
    ).by_name()
    _require_few_operations(table, known.count)

    times = (
        job_times.of_jobs(table, own, clock) if own else job_times.by_machine(table, places, clock)
    )
    if setup is not None:
        times = job_times.lengthened(
            times, Lengths(table, setup, clock).all(fields.real, gaps=True)
        )
    if allowed is not None:
        pairs = zip(times, machine_columns.allowed(table, allowed, known), strict=True)
        times = [job_times.only_on(*pair, known.count) for pair in pairs]
    values |= {"machines": known.count, "machine_names": names, "processing_times": times}
    if with_actual_times:
        values["actual_times"] = job_times.actual(
            table, actual, names if places else None, times, clock
        )
    return values


def _require_few_operations(table: Table, machines: int) -> None:
    if machines * len(table.lines) > fields.MAX_OPERATIONS:
        raise SchedEnvError(f"jobs × machines may be at most {fields.MAX_OPERATIONS:,}")


def _require_one_step(table: Table) -> None:
    """Refuse a table in which an order has one row for each of several steps."""
    steps = [p for p in table.unread() if _STEP.fullmatch(headers.normal(table.header[p]))]
    for step, place in itertools.product(steps, table.places("job")):
        orders, own = table.cells(place), table.cells(step)
        is_order = place == table.places("job")[0] or _ORDER.search(table.title(place).lower())
        if len(set(orders)) < len(set(zip(orders, own, strict=True))) and is_order:
            remedy = f"if the rows may run in any order, give {table.ignore_flag(step)}"
            if "job" not in table.given:
                raise table.refusal(step, "gives an order several steps, but a job has one", remedy)


def _dates(table: Table, clock: Clock, settings: Values) -> Values:
    terms = objective.coefficients(objective.validated(settings.get("objective") or "flow"))
    needs_due_dates = any(terms[term] for term in objective.NEED_DUE_DATES)
    moments, values = Moments(table, clock), Values()
    release, due = moments.place("release_date"), moments.place("due_date", needs_due_dates)
    if release is not None:
        if _INTERVAL.search(table.title(release).lower()) and "release_date" not in table.given:
            remedy = f"give the releases themselves, or {table.ignore_flag(release)}"
            raise table.refusal(release, "seems to hold the times between releases", remedy)
        values["release_dates"] = [max(time, 0) for time in moments.at(release, gap=0)]
    if due is not None:
        dues = moments.at(due, end_of_day=True, gap=math.inf)
        blank = [
            line.number for line, time in zip(table.lines, dues, strict=True) if time == math.inf
        ]
        if needs_due_dates and len(blank) == len(dues):
            remedy = "fill it in, or change --objective"
            raise table.refusal(due, "is blank, but the objective needs due dates", remedy)
        if blank:
            lines = f"{table.line_noun}{'s' * (len(blank) > 1)} {listed(blank)}"
            table.account.note(
                f"{table.place_name(due)} has no date in {lines}: such a job is never late"
            )
        values["due_dates"] = [None if time == math.inf else time for time in dues]
    return values


def _families(table: Table, clock: Clock, settings: Values) -> Values:
    place = table.place("family", required=False)
    if settings.get("setup") is not None and settings.get("setups") is not None:
        raise SchedEnvError(NOT_BOTH)
    if (setups := settings.get("setups")) is not None and not is_list(setups):
        settings["setups"] = rules = read_setups(setups, clock, table.account)
        if place is None and "family" not in table.given:
            place = _place_with(table, rules.names(1) | rules.names(2))
    if place is None and settings.get("setup") is not None:
        table.account.assume("a setup lies between any two jobs", "add a column family")
    else:
        products = (p for p in table.places("job")[1:] if table.title(p).lower() == "product")
        table.roles |= dict.fromkeys(products, "product")  # It only describes the job.
    if place is None:
        return {}
    if all(settings.get(name) is None for name in ("setup", "setups", "setup_times")):
        remedy = f"give --setup, --setups or {table.ignore_flag(place)}"
        table.assume(place, "plays no part", remedy)
    elif len(set(table.cells(place))) > 2 * MAX_FAMILIES:  # Some may be spellings of one name.
        raise table.refusal(place, f"has too many families: setups are for {MAX_FAMILIES:,}")
    names = labels.in_order(given := table.labels_at(place))
    numbers = {labels.key(name): number for number, name in enumerate(names)}
    if other := next((label for label in given if label != names[numbers[labels.key(label)]]), ""):
        usual = names[numbers[labels.key(other)]]
        table.assume(
            place, f"has {quoted(usual)} and {quoted(other)} as one family", "spell it alike"
        )
    if pair := labels.alike(names):
        table.assume(
            place, f"has {quoted(pair[0])} and {quoted(pair[1])} as two families", "rename one"
        )
    if odd := list(filter(labels.is_placeholder, names)):
        table.assume(
            place, f"has {listed(map(quoted, odd))} as a family", "write the family's name"
        )
    return {"families": [numbers[labels.key(label)] for label in given], "family_names": names}


def _place_with(table: Table, families: set[str]) -> int | None:
    """Return the column whose cells the setups name, unless it is the one that names the jobs."""
    for place in (*table.places("job"), *table.unread()):
        cells = set(map(labels.key, table.cells(place)))
        if cells <= families:
            is_name = place in table.places("job")[:1] and len(cells) == len(table.lines)
            return None if is_name else table.claim(place, "family", is_guess=True)
    return None


def _setup_place(table: Table, settings: Values) -> int | None:
    """Return the column of setups that each job needs, whatever comes before it."""
    if (place := table.place("setup_time", required=False)) is None or "setup_time" in table.given:
        return place
    confirm = table.column_flag("setup_time", place)
    if {"family"} & set(table.roles.values()) or settings.keys() & {"setup", "setups"}:
        remedy = f"give {confirm} for the first, or else --setups and {table.ignore_flag(place)}"
        raise table.refusal(place, "may apply to every job, or only to a change of family", remedy)
    table.assume(place, "was added to each job's time", f"{confirm} confirms that")
    return place


def _has_other_times(table: Table) -> bool:
    """Return whether a column that nothing has read may hold the estimates."""
    return any(
        not headers.meaning(table.header[p]) and table.has_amounts(p) for p in table.unread()
    )
