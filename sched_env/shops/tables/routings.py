"""Finding each order's route in a table of operations, by its job or by its product."""

import difflib
import itertools

from sched_env.core.errors import SchedEnvError
from sched_env.files.cells.lines import Line
from sched_env.files.columns import labels
from sched_env.files.columns.table import Table
from sched_env.files.messages import listed, quoted
from sched_env.shops.tables import steps
from sched_env.shops.tables.steps import NO_ROUTE, Route

_MOST_TO_COMPARE = 200


def routes_of(orders: Table, table: Table, step: int | None) -> tuple[list[Route], int | None]:
    """Return each order's route, and the place of the orders' products if that was used.

    A job's own steps come before its product's. If they are all finished, they only say how far the
    job has come on its product's route.
    """
    product, job = _key_places(orders, table)
    by_job = {} if job is None else steps.lines_by_name(table, job)
    steps.require_one_product(table, by_job.values())
    by_product = {}
    for key, lines in steps.lines_by_name(table, product).items() if product is not None else ():
        if for_all := [line for line in lines if job is None or line.at(job) is None]:
            by_product[key] = for_all
    names = [place for place, role in orders.roles.items() if role == "job"]
    products = steps.product_places(orders)
    _, own = _looked_up(orders, names, table, by_job, step, "job")
    place, usual = _looked_up(orders, products, table, by_product, step, "product")
    routes = []
    for line, one, other in zip(orders.lines, own, usual, strict=True):
        if one.open and other.open:
            reading = "a job's own steps replace all those of its product"
            table.account.assume(reading, "leave that order's product blank")
        elif other.open and not one.finished <= other.open.keys() | other.finished:
            reading = "a job whose own steps are all finished goes on with its product's"
            table.account.assume(reading, "mark the order as done if it is")
        routes.append(one if one.open else other.without(one.finished))
        if not routes[-1].open:
            table.account.refuse(_no_steps(orders, line, [*names, place], routes[-1]))
    if table.account.faults:
        raise table.account.faults[0]
    return routes, place


def _key_places(orders: Table, table: Table) -> tuple[int | None, int | None]:
    """Return the places of the products and of the jobs. "ID" or "Name" may be the step's own."""
    titles = {table.title(place): place for place in range(len(table.header))}
    for column in ("job", "product", "family"):  # `--column` may name these in both tables.
        if (place := orders.given.get(column)) is not None and orders.title(place) in titles:
            table.given[column] = titles[orders.title(place)]
    product = next((table.claim(place, "product") for place in steps.product_places(table)), None)
    jobs = [place for place in table.places("job") if steps.says_order(table, place)]
    job = table.claim(jobs[0], "job") if jobs else None
    if job is None and product is None:
        job = table.required("job")
    for line in table.lines:
        if all(place is None or line.at(place) is None for place in (job, product)):
            table.account.refuse(table.error(line, job or product or 0, "the cell is blank"))
    return product, job


def _looked_up(
    orders: Table,
    places: list[int],
    table: Table,
    lines: dict[str, list[Line]],
    step: int | None,
    role: str,
) -> tuple[int | None, list[Route]]:
    """Return the one of the orders' places that fits the names best, and each order's route."""
    if not lines:
        return None, [NO_ROUTE] * len(orders.lines)
    if not places:
        fault = f"the orders have no column {role}, which these rows need"
        raise SchedEnvError(fault, remedy=f"name it with --column {role}=HEADER")
    place = max(places, key=lambda each: sum(labels.key(c) in lines for c in orders.cells(each)))
    known = {labels.key(line.at(place)) for line in (*orders.lines, *orders.finished)}
    if strangers := [key for key in lines if key not in known]:
        # A list of products may well have some that nobody has ordered. One may be misspelt.
        some = sorted(known)[:_MOST_TO_COMPARE]
        near = (
            difflib.get_close_matches(key, some, 1, 0.8) or any(name in key for name in some)
            for key in strangers
        )
        text = f"the steps of {listed(map(quoted, strangers))} are for no order"
        if role == "job" or any(itertools.islice(near, _MOST_TO_COMPARE)):
            table.account.assume(text, "check their spelling, or delete them")
        else:
            table.account.note(text)
    keys = [labels.key("" if cell is None else cell) for cell in orders.cells(place)]
    routes = {
        key: steps.route_of(table, lines[key], step) for key in dict.fromkeys(keys) if key in lines
    }
    return place, [routes.get(key, NO_ROUTE) for key in keys]


def _no_steps(orders: Table, line: Line, places: list[int | None], route: Route) -> SchedEnvError:
    cells = (line.at(place) for place in dict.fromkeys(places) if place is not None)
    words = " ".join(["the order", *(quoted(cell) for cell in cells if cell is not None)])
    order = f"{words} in {orders.line_name(line)} of the orders"
    if route.finished:
        return SchedEnvError(f"all steps are finished for {order}: mark it as done", field="routes")
    return SchedEnvError(f"there is no step for {order}: add its steps", field="routes")
