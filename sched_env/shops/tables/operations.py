"""Reading a job shop's tables: its orders, and the operations that make their routes.

The operations are a table of their own, or the table of orders has one row for each of them.
"""

import copy
import difflib
import itertools
from collections.abc import Sequence

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files import beside
from sched_env.files.cells.lines import Line, is_gap
from sched_env.files.columns import labels
from sched_env.files.columns.job_names import job_names
from sched_env.files.columns.table import Steps, Table
from sched_env.files.job_table import leave_out_finished
from sched_env.files.messages import listed, quoted
from sched_env.files.options import Values
from sched_env.files.values.moments import Moments, clock_in
from sched_env.shops.model.values import job_weight
from sched_env.shops.tables import families, job_times, machine_columns, steps
from sched_env.shops.tables.machine_table import MachineTable, machines_in
from sched_env.shops.tables.orders import machine_names, read_dates
from sched_env.shops.tables.steps import Route

_MOST_TO_COMPARE = 200


def read(orders: Table, settings: Values) -> Values:
    """Return the fields that the tables hold. This takes `operations` out of `settings`."""
    clock = clock_in(settings, orders.account)
    machines_in(settings, clock, orders.account)  # Each table is read under its own name.
    families.setup_rules(settings, clock, orders.account)
    if "operations" in settings:
        return _from_two_tables(orders, settings.pop("operations"), clock, settings)
    return _from_one_table(orders, clock, settings)


def _of_orders(orders: Table, clock: Clock, settings: Values) -> Values:
    dates = read_dates(orders, Moments(orders, clock), settings)
    return dates | {"weights": orders.numbers("weight", job_weight, required=False)}


def _from_one_table(orders: Table, clock: Clock, settings: Values) -> Values:
    """Read a table with one row per operation, and leave it with one line per order."""
    table = copy.copy(orders)  # The two share their account of the columns.
    table.jobs, table.orders = (), table
    name = steps.job_place(table, step := steps.step_place(table))
    table.labels_at(name)
    routes = steps.routes_by(table, name, step)
    lines = steps.lines_by_job(table, name, routes)
    orders.lines, orders.jobs = list(map(steps.as_one, lines)), range(len(routes))
    values = _of_orders(orders, clock, settings) | {"job_names": orders.labels_at(name)}
    steps.require_one_per_order(orders, lines)
    return values | _work(orders, table, list(routes.values()), step, clock, settings)


def _from_two_tables(orders: Table, given: object, clock: Clock, settings: Values) -> Values:
    values = _of_orders(orders, clock, settings) | {"job_names": job_names(orders)}
    with beside.opened("operations", given, orders.account, fields.MAX_STEPS) as sheet:
        if not (table := sheet and beside.table_of(sheet, orders.account)):
            raise SchedEnvError("must be a table with a header, and one row per step")
        table.orders = orders
        leave_out_finished(table, "operation")
        routes = _routes_of(orders, table, step := steps.step_place(table))
        values |= _work(orders, table, routes, step, clock, settings)
        table.close()
    if "family" not in table.roles.values():
        values |= families.read_families(orders, clock, settings)
    if (product := steps.product_place(orders)) is not None and orders.title(product) == "product":
        orders.roles.setdefault(product, "product")
    return values


def _routes_of(orders: Table, table: Table, step: int | None) -> list[Route]:
    """Return each order's route: its job's own if there is one, and otherwise its product's."""
    if (product := steps.product_place(table)) is not None:
        table.claim(product, "product")
    job = table.place("job", required=product is None)
    own_job = next((place for place, role in orders.roles.items() if role == "job"), None)
    for line in table.lines:
        if all(place is None or line.at(place) is None for place in (job, product)):
            table.account.refuse(table.error(line, job or product or 0, "the cell is blank"))
    own = _looked_up(orders, own_job, table, job, step)
    if all(own) and product is None:
        return own
    by_product = copy.copy(table)
    by_product.lines = [line for line in table.lines if job is None or line.at(job) is None]
    own_product = steps.product_place(orders)
    usual = _looked_up(orders, own_product, by_product, product, step)
    if own_product is not None and any(usual):
        orders.roles.setdefault(own_product, "product")
    for line, one, other in zip(orders.lines, own, usual, strict=True):
        words = " ".join(
            quoted(line.at(p)) for p in dict.fromkeys((own_job, own_product)) if p is not None
        )
        order = f"the order {words} in {orders.line_name(line)} of the orders".replace("  ", " ")
        if one and other:
            table.account.assume(
                "a job's own steps replace all those of its product",
                "leave that order's product blank",
            )
        elif not (one or other):
            fault = f"there is no step for {order}: add its steps, or mark it as done"
            table.account.refuse(SchedEnvError(fault, field="routes"))
    if table.account.faults:
        raise table.account.faults[0]
    return [one or other for one, other in zip(own, usual, strict=True)]


def _looked_up(
    orders: Table, own: int | None, table: Table, place: int | None, step: int | None
) -> list[Route]:
    """Return the route that each order's cell at `own` names at `place`, or an empty one."""
    routes = {} if place is None else steps.routes_by(table, place, step)
    if place is None or not routes:
        return [{} for _ in orders.lines]
    if own is None:
        role = table.roles[place]
        fault = f"the orders have no column {role}, which these rows need"
        raise SchedEnvError(fault, remedy=f"name it with --column {role}=HEADER")
    known = {labels.key(line.at(own)) for line in (*orders.lines, *orders.finished)}
    if strangers := [key for key in routes if key not in known]:
        # A list of products may well have some that nobody has ordered. One may be misspelt.
        is_odd = table.roles[place] == "job" or any(
            difflib.get_close_matches(key, sorted(known)[:_MOST_TO_COMPARE], 1, 0.8)
            for key in strangers[:_MOST_TO_COMPARE]
        )
        text = f"the steps of {listed(map(quoted, strangers))} are for no order"
        if is_odd:
            table.account.assume(text, "check their spelling, or delete them")
        else:
            table.account.note(text)
    return [
        routes.get(labels.key(cell), {}) if cell is not None else {} for cell in orders.cells(own)
    ]


def _work(
    orders: Table,
    table: Table,
    routes: list[Route],
    step: int | None,
    clock: Clock,
    settings: Values,
) -> Values:
    """Return the machines, the routes and the operations' families."""
    given, place = machines_in(settings, clock, table.account), table.required("machine")
    names = machine_names(table, given, [], place, "speeds" in settings)
    machines = MachineTable(len(names) if names else given.number, names).by_name()
    _copy_for_each_order(orders, table, routes)
    if not (time_places := machine_columns.time_places(table, [])):
        table.required("processing_time")
    times = job_times.of_jobs(table, time_places, clock, allows_zero=True)
    has_families = table.orders is table or bool(table.places("family"))
    found = families.read_families(table, clock, settings) if has_families else {}
    extras = families.own_setups(table, clock, settings) or [0] * len(times)
    times = [
        round((time or 0) + (extra or 0), 12) for time, extra in zip(times, extras, strict=True)
    ]

    rows = _rows_by_machine(table, place, machines, routes)
    orders.steps = Steps(
        table, [[{m: table.lines[row] for m, row in own.items()} for own in job] for job in rows]
    )
    found["routes"] = [[[(m, times[row]) for m, row in own.items()] for own in job] for job in rows]
    if isinstance(by_row := found.get("families"), list):
        found["families"] = [[_one_family(table, by_row, own) for own in job] for job in rows]
    if step is not None:
        found["step_names"] = [list(map(labels.label_of, route)) for route in routes]
    return found | {"machines": machines.count, "machine_names": names}


def _copy_for_each_order(orders: Table, table: Table, routes: list[Route]) -> None:
    """Give the table one line per order, step and alternative. A blank takes the order's value."""
    if (count := sum(map(len, routes))) > fields.MAX_STEPS:
        raise SchedEnvError(f"there are {count:,} operations; the limit is {fields.MAX_STEPS:,}")
    _require_few_choices(sum(len(lines) for route in routes for lines in route.values()))
    is_apart = table.orders is orders
    family = table.places("family")[:1] if is_apart and orders.places("family") else []
    quantity = [] if is_apart else table.places("quantity")[:1]

    def for_order(line: Line, order: Line) -> Line:
        for place in (place for place in family if line.at(place) is None):
            cells = [line.at(each) for each in range(len(table.header))]
            cells[place] = order.at(orders.required("family"))
            line = line._replace(cells=cells)
        has_own_quantity = any(line.at(place) is not None for place in quantity)
        return line if has_own_quantity else line._replace(order=order)

    pairs = zip(orders.lines, routes, strict=True)
    table.lines = [
        for_order(x, order) for order, route in pairs for own in route.values() for x in own
    ]


def _rows_by_machine(
    table: Table, place: int, machines: labels.Machines, routes: list[Route]
) -> list[list[dict[int, int]]]:
    """Return, by job, step and machine, which of the table's lines gives that alternative."""
    allowed = machine_columns.allowed(table, place, machines)
    _require_few_choices(sum(map(len, allowed)))
    numbers = itertools.count()

    def of_step(lines: list[Line]) -> dict[int, int]:
        found: dict[int, int] = {}
        for row in itertools.islice(numbers, len(lines)):
            if is_gap((line := table.lines[row]).at(place)):
                fault = "the cell is blank: name the step's machines, or write all"
                table.account.refuse(table.error(line, place, fault))
            elif twice := [found[machine] for machine in allowed[row] if machine in found]:
                fault = f"{table.line_name(table.lines[twice[0]])} has the same step and machine"
                table.account.refuse(table.error(line, place, fault))
            found |= dict.fromkeys(allowed[row], row)
        return found

    return [list(map(of_step, route.values())) for route in routes]


def _require_few_choices(count: int) -> None:
    if count > fields.MAX_OPERATIONS:
        raise SchedEnvError(f"operations × their machines may be at most {fields.MAX_OPERATIONS:,}")


def _one_family(table: Table, by_row: Sequence[int], rows: dict[int, int]) -> int:
    first, *others = rows.values()
    for row in (row for row in others if by_row[row] != by_row[first]):
        fault = f"{table.line_name(table.lines[first])} gives the same step another family"
        place = next(place for place, role in table.roles.items() if role == "family")
        table.account.refuse(table.error(table.lines[row], place, fault))
    return by_row[first]
