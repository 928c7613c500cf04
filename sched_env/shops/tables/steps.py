"""Finding each order's lines in a table that has one line per step and alternative."""

import itertools
import re
from collections.abc import Iterable

from sched_env.files.cells.lines import Line, is_gap
from sched_env.files.columns import headers, labels, vocabulary
from sched_env.files.columns.table import Table
from sched_env.files.messages import quoted
from sched_env.files.values import numerals

Route = dict[float, list[Line]]
"""The lines of each step, by the step's number."""

_ORDER = re.compile(r"order|job|auftrag|订单")
_ONE_PER_ORDER = ("release_date", "due_date", "weight")


def _headed(table: Table, pattern: str, places: Iterable[int]) -> list[int]:
    return [place for place in places if re.fullmatch(pattern, headers.normal(table.header[place]))]


def step_places(table: Table) -> list[int]:
    """Return the unread places whose headers are like "Step" or "Operation"."""
    return _headed(table, vocabulary.STEP, table.unread())


def is_order(table: Table, place: int) -> bool:
    """Return whether this is the likeliest place of the jobs' names, or says "order" or "job"."""
    return place == table.places("job")[0] or bool(_ORDER.search(table.title(place).lower()))


def places_with_several(table: Table, step: int) -> list[int]:
    """Return the places that may name jobs, and in which one name has several of these steps."""
    columns = {place: table.cells(place) for place in table.places("job")}
    pairs = {place: zip(cells, table.cells(step), strict=True) for place, cells in columns.items()}
    return [place for place, cells in columns.items() if len(set(cells)) < len(set(pairs[place]))]


def step_place(table: Table) -> int | None:
    """Return the place of the steps' numbers. A column "Operation" may hold their names instead."""
    if "step" in table.given:
        return table.place("step", required=False)
    found = _headed(table, "step(no|nr|number)?", step_places(table))
    found = found or [p for p in step_places(table) if all(map(numerals.is_number, table.cells(p)))]
    if len(found) > 1:
        remedy = f"give {table.ignore_flag(found[1])} or {table.ignore_flag(found[0])}"
        raise table.refusal(
            found[0], f"may number the steps, and so may {table.place_name(found[1])}", remedy
        )
    if not found:
        table.account.assume(
            "each job's steps run in the order of the rows", "a column step says otherwise"
        )
    return table.claim(found[0], "step") if found else None


def product_place(table: Table) -> int | None:
    """Return the place of the products. It may name the jobs as well."""
    if "product" in table.given:
        return table.place("product", required=False)
    free = (p for p in range(len(table.header)) if table.roles.get(p) != "ignored")
    found = _headed(table, vocabulary.PRODUCT, free)
    return next(iter(_headed(table, "product", found) or found), None)


def routes_by(table: Table, name: int, step: int | None) -> dict[str, Route]:
    """Return the route of each name at that place, as `labels.key` spells it."""

    def number(line: Line) -> float:
        return line.number if step is None else table.number(line.at(step))

    routes: dict[str, Route] = {}
    for line, own in zip(table.lines, table.each(step or 0, number, 0.0), strict=True):
        if line.at(name) is not None:
            routes.setdefault(labels.key(table.label(line.at(name))), {}).setdefault(
                own, []
            ).append(line)
    for line in table.finished:
        if route := routes.get(labels.key(line.at(name))):
            _leave_out_step(table, route, line, name, step)
    return {key: dict(sorted(route.items())) for key, route in routes.items() if route}


def _leave_out_step(
    table: Table, route: Route, finished: Line, name: int, step: int | None
) -> None:
    """Drop the other alternatives of a step that is done."""
    if step is not None and numerals.is_number(finished.at(step)):
        route.pop(table.number(finished.at(step)), None)
    status = table.required("status")
    if any(line.at(status) is None for lines in route.values() for line in lines):
        reading = "ends only the step in its own row, and not the whole job"
        table.assume(status, reading, "write open, done or cancelled in every row")


def job_place(table: Table, step: int | None) -> int:
    """Return the place that names each line's job. A column such as "ID" may only count rows."""
    several = [] if step is None else places_with_several(table, step)
    repeating = [p for p in table.places("job") if len(set(table.cells(p))) < len(table.lines)]
    if sure := [place for place in several or repeating if is_order(table, place)]:
        return table.claim(sure[0], "job")
    return table.claim(several[0], "job", is_guess=True) if several else table.required("job")


def lines_by_job(table: Table, name: int, keys: Iterable[str]) -> list[list[Line]]:
    """Return the lines of each of these jobs. A finished step's line may have the job's dates."""
    found: dict[str, list[Line]] = {key: [] for key in keys}
    for line in (*table.lines, *table.finished):
        found.get(labels.key(line.at(name)), []).append(line)
    return list(found.values())


def as_one(lines: list[Line]) -> Line:
    """Return an order's line, which has the first cell of each column that is not blank."""
    places = range(max(len(line.cells) for line in lines))
    cells = [next((x.at(p) for x in lines if not is_gap(x.at(p))), None) for p in places]
    return Line(lines[0].number, cells)


def require_one_per_order(orders: Table, lines: list[list[Line]]) -> None:
    """Refuse an order whose lines have different dates or weights."""
    places = [place for place, role in orders.roles.items() if role.startswith(_ONE_PER_ORDER)]
    for place, (order, own) in itertools.product(places, zip(orders.lines, lines, strict=True)):
        for line in own:
            if not is_gap(line.at(place)) and line.at(place) != order.at(place):
                fault = f"the same job has {quoted(line.at(place))} in {orders.line_name(line)}"
                raise orders.error(order, place, fault, "give all of a job's rows the same value")
