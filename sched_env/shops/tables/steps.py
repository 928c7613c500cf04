"""Finding the routes in a table that has one line per step and alternative."""

import itertools
import re
from collections.abc import Iterable
from typing import NamedTuple

from sched_env.core.errors import SchedEnvError
from sched_env.files.cells.lines import Line, is_gap
from sched_env.files.columns import headers, labels, vocabulary
from sched_env.files.columns.table import Table
from sched_env.files.job_table import CANCELLED, DONE
from sched_env.files.messages import quoted
from sched_env.files.values import numerals

_ORDER = re.compile(r"order|job|auftrag|订单")
_ONE_PER_ORDER = ("release_date", "due_date", "weight")


class Route(NamedTuple):
    open: dict[float, list[Line]]
    """The alternatives of each step that is still to be done, in the order of the steps."""
    finished: frozenset[float] = frozenset()
    """The steps that are done, or whose alternatives are all cancelled."""

    def without(self, steps: frozenset[float]) -> "Route":
        left = {step: lines for step, lines in self.open.items() if step not in steps}
        return Route(left, self.finished | steps)

    @property
    def lines(self) -> list[Line]:
        return [line for lines in self.open.values() for line in lines]


NO_ROUTE = Route({})


def _headed(table: Table, pattern: str, places: Iterable[int]) -> list[int]:
    return [place for place in places if re.fullmatch(pattern, headers.normal(table.header[place]))]


def step_places(table: Table) -> list[int]:
    """Return the unread places whose headers are like "Step" or "Operation"."""
    return _headed(table, vocabulary.STEP, table.unread())


def says_order(table: Table, place: int) -> bool:
    return place == table.given.get("job") or bool(_ORDER.search(table.title(place).lower()))


def is_order(table: Table, place: int) -> bool:
    """Return whether this is the likeliest place of the jobs' names, or says "order" or "job"."""
    return place == table.places("job")[0] or says_order(table, place)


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
        fault = f"may number the steps, and so may {table.place_name(found[1])}"
        raise table.refusal(
            found[0], fault, f"choose one, as in {table.column_flag('step', found[0])}"
        )
    if not found:
        reading = "each job's steps run in the order of the rows"
        table.account.assume(reading, "--column step= confirms that")
    return table.claim(found[0], "step") if found else None


def product_places(table: Table) -> list[int]:
    """Return the places that may hold the products. One of them may name the jobs as well."""
    if "product" in table.given:
        return [place for place in [table.place("product", required=False)] if place is not None]
    free = (p for p in range(len(table.header)) if table.roles.get(p) != "ignored")
    found = _headed(table, vocabulary.PRODUCT, free)
    return _headed(table, "product", found) or found


def job_place(table: Table, step: int | None) -> int:
    """Return the place that names each line's job. A column such as "ID" may only count rows."""
    several = [] if step is None else places_with_several(table, step)
    repeating = [p for p in table.places("job") if len(set(table.cells(p))) < len(table.lines)]
    if sure := [place for place in several or repeating if is_order(table, place)]:
        return table.claim(sure[0], "job")
    return table.claim(several[0], "job", is_guess=True) if several else table.required("job")


def lines_by_name(table: Table, name: int) -> dict[str, list[Line]]:
    """Return the open and the finished lines of each name at that place, as `labels.key` has it."""
    found: dict[str, list[Line]] = {}
    for line in sorted((*table.lines, *table.finished), key=lambda line: line.number):
        if line.at(name) is not None:
            found.setdefault(labels.key(table.label(line.at(name))), []).append(line)
    return found


def route_of(table: Table, lines: list[Line], step: int | None) -> Route:
    """Return the route that the lines make. With no column of steps, they count from 1."""
    by_step: dict[float, list[Line]] = {}
    for count, line in enumerate(lines, 1):
        by_step.setdefault(count if step is None else _number(table, line, step), []).append(line)
    by_step = dict(sorted(by_step.items()))
    for own in by_step.values() if step is not None else ():
        if len(own) > 1 and len({str(line.at(step or 0)).lstrip("0") for line in own}) > 1:
            reading = "has one step in two spellings, as with 1.1 and 1.10"
            table.assume(step or 0, reading, "number the steps 10, 20 and so on")
    return _left_to_do(table, by_step) if table.finished else Route(by_step)


def _number(table: Table, line: Line, step: int) -> float:
    try:
        return table.number(line.at(step))
    except SchedEnvError as cause:
        table.account.refuse(table.error(line, step, cause.fault, "give each step a number"))
        return line.number


def _left_to_do(table: Table, by_step: dict[float, list[Line]]) -> Route:
    """A step that is done goes with all its alternatives. A cancelled alternative goes alone."""
    status, left = table.required("status"), dict[float, list[Line]]()
    words = {step: [headers.normal(x.at(status)) for x in own] for step, own in by_step.items()}
    for step, lines in by_step.items():
        if DONE.intersection(words[step]) and left:
            table.assume(status, "has a step as done after one that is open", "mark both as done")
        elif not DONE.intersection(words[step]):
            pairs = zip(lines, words[step], strict=True)
            if still_open := [line for line, word in pairs if word not in CANCELLED]:
                left[step] = still_open
    route = Route(left, frozenset(by_step.keys() - left.keys()))
    if route.finished and any(line.at(status) is None for line in route.lines):
        reading = "ends only the step in its own row, and not the whole job"
        table.assume(status, reading, "write open, done or cancelled in every row")
    return route


def require_one_product(table: Table, jobs: Iterable[list[Line]]) -> None:
    """Refuse a job with several products, whose steps would be mixed into one route."""
    for place, lines in itertools.product(product_places(table)[:1], jobs):
        named = {labels.key(x.at(place)): x for x in lines if x.at(place) is not None}
        if len(named) > 1:
            first, second, *_ = named.values()
            fault = f"the same job is for {quoted(first.at(place))} in {table.line_name(first)}"
            remedy = f"give each product a job of its own, or give {table.ignore_flag(place)}"
            raise table.error(second, place, fault, remedy)


def as_one(lines: list[Line]) -> Line:
    """Return an order's line, which has the first cell of each column that is not blank."""
    places = range(max(len(line.cells) for line in lines))
    cells = [next((x.at(p) for x in lines if not is_gap(x.at(p))), None) for p in places]
    return Line(lines[0].number, cells)


def require_one_per_order(orders: Table, lines: list[list[Line]]) -> None:
    """Refuse an order whose lines have different dates or weights."""
    places = [place for place, role in orders.roles.items() if role.startswith(_ONE_PER_ORDER)]
    for place, (order, own) in itertools.product(places, zip(orders.lines, lines, strict=True)):
        if orders.roles[place] == "release_date" and order.at(place) and is_gap(own[0].at(place)):
            orders.assume(place, "holds for all steps of a job", "write it in the job's first row")
        for line in own:
            if not is_gap(line.at(place)) and line.at(place) != order.at(place):
                fault = f"the same job has {quoted(line.at(place))} in {orders.line_name(line)}"
                raise orders.error(order, place, fault, "give all of a job's rows the same value")
