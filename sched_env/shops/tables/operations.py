"""Reading a job shop's tables: its orders, and the operations that make their routes.

The operations are a table of their own, or the table of orders has one row for each of them.
"""

import copy
import functools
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
from sched_env.files.options import Values
from sched_env.files.sheets import Operations
from sched_env.files.values.moments import Moments, clock_in
from sched_env.shops.model.values import job_weight
from sched_env.shops.tables import families, job_times, machine_columns, routings, steps
from sched_env.shops.tables.machine_table import MachineTable, machines_in
from sched_env.shops.tables.orders import machine_names, read_dates
from sched_env.shops.tables.steps import Route


def read(orders: Table, settings: Values, with_actual_times: bool = False) -> Values:
    """Return the fields that the tables hold. This takes `operations` out of `settings`."""
    clock = clock_in(settings, orders.account)
    machines_in(settings, clock, orders.account)  # Each table is read under its own name.
    families.setup_rules(settings, clock, orders.account)
    if isinstance(given := settings.pop("operations", None), Operations):
        return _from_two_tables(orders, given, clock, settings, with_actual_times)
    return _from_one_table(orders, clock, settings, with_actual_times)


def _of_orders(orders: Table, clock: Clock, settings: Values) -> Values:
    dates = read_dates(orders, Moments(orders, clock), settings)
    return dates | {"weights": orders.numbers("weight", job_weight, required=False)}


def _from_one_table(
    orders: Table, clock: Clock, settings: Values, with_actual_times: bool
) -> Values:
    """Read a table with one row per operation, and leave it with one line per order."""
    table = copy.copy(orders)  # The two share their account of the columns.
    table.jobs, table.orders = (), table
    name = steps.job_place(table, step := steps.step_place(table))
    for line in (line for line in table.lines if line.at(name) is None):
        raise table.error(line, name, "the cell is blank", "name the job in each of its rows")
    by_job = steps.lines_by_name(table, name).values()
    steps.require_one_product(table, by_job)
    pairs = [(own, route) for own in by_job if (route := steps.route_of(table, own, step)).open]
    if not pairs:
        raise SchedEnvError("every step is done or cancelled, so there is nothing to plan")
    lines, routes = [own for own, _ in pairs], [route for _, route in pairs]
    orders.lines, orders.jobs = list(map(steps.as_one, lines)), range(len(routes))
    values = _of_orders(orders, clock, settings) | {"job_names": orders.labels_at(name)}
    steps.require_one_per_order(orders, lines)
    return values | _work(orders, table, routes, clock, settings, with_actual_times)


def _from_two_tables(
    orders: Table, operations: Operations, clock: Clock, settings: Values, with_actual_times: bool
) -> Values:
    account = orders.account
    values = _of_orders(orders, clock, settings) | {"job_names": job_names(orders)}
    with beside.opened("operations", operations.given, account, fields.MAX_STEPS) as sheet:
        if not (table := sheet and beside.table_of(sheet, account, columns=operations.columns)):
            raise SchedEnvError("must be a table with a header, and one row per step")
        table.orders = orders
        leave_out_finished(table, "operation")
        routes, product = routings.routes_of(orders, table, steps.step_place(table))
        values |= _work(orders, table, routes, clock, settings, with_actual_times)
        table.close()
    if "family" not in table.roles.values():
        values |= families.read_families(orders, clock, settings)
    for place in steps.product_places(orders):
        if place == product or orders.title(place) == "product":  # It may only describe.
            orders.roles.setdefault(place, "product")
    return values


def _work(
    orders: Table,
    table: Table,
    routes: list[Route],
    clock: Clock,
    settings: Values,
    with_actual_times: bool,
) -> Values:
    """Return the machines, the routes and the operations' families."""
    given, place = machines_in(settings, clock, table.account), table.required("machine")
    names = machine_names(table, given, [], place, "speeds" in settings)
    machines = MachineTable(len(names) if names else given.number, names).by_name()
    _copy_for_each_order(orders, table, routes)
    times, actual = _times(table, clock, with_actual_times)
    has_families = table.orders is table or bool(table.places("family"))
    found = families.read_families(table, clock, settings) if has_families else {}
    if setups := families.own_setups(table, clock, settings):
        times = [round((a or 0) + (b or 0), 12) for a, b in zip(times, setups, strict=True)]

    rows = _rows_by_machine(table, place, machines, routes)
    lines = [[{m: table.lines[row] for m, row in own.items()} for own in job] for job in rows]
    orders.steps = Steps(table, lines, [set(map(labels.label_of, x.finished)) for x in routes])
    found["routes"] = [[[(m, times[row]) for m, row in own.items()] for own in job] for job in rows]
    if actual:
        found["actual_times"] = [[[actual[row] for row in x.values()] for x in job] for job in rows]
    if isinstance(by_row := found.get("families"), list):
        found["families"] = [[_one_family(table, by_row, own) for own in job] for job in rows]
    found["step_names"] = [list(map(labels.label_of, route.open)) for route in routes]
    return found | {"machines": machines.count, "machine_names": names}


def _times(
    table: Table, clock: Clock, with_actual_times: bool
) -> tuple[Sequence[float | None], Sequence[float | None] | None]:
    """Return each line's listed time, and its actual time if those are wanted and given."""
    actual = table.place("actual_time", required=False) if with_actual_times else None
    if not (places := machine_columns.time_places(table, [])):
        places, actual = [table.required("processing_time") if actual is None else actual], None
        table.assume(places[0], "stands for the estimates too", "add a column processing_time")
    read = functools.partial(job_times.of_jobs, table, clock=clock, allows_zero=True)
    return read(places), None if actual is None else read([actual])


def _copy_for_each_order(orders: Table, table: Table, routes: list[Route]) -> None:
    """Give the table one line per order, step and alternative. A blank takes the order's value."""
    if (count := sum(len(route.open) for route in routes)) > fields.MAX_STEPS:
        raise SchedEnvError(f"there are {count:,} operations; the limit is {fields.MAX_STEPS:,}")
    _require_few_choices(sum(len(route.lines) for route in routes))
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
    table.lines = [for_order(x, order) for order, route in pairs for x in route.lines]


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

    return [list(map(of_step, route.open.values())) for route in routes]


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
