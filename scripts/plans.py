"""How `solve` and `check` describe a schedule to people.

This module imports the packages, so a command imports it only when it runs.
"""

import itertools
import math
from collections.abc import Callable
from datetime import datetime

from baselines import Result
from baselines.evaluation.reports.table import Table
from sched_env import Schedule
from sched_env.core.clock import Clock
from sched_env.core.digits import readable
from sched_env.files.account import Account
from sched_env.files.cells.lines import Cell
from sched_env.files.schedules.tables import columns_of, totals
from sched_env.pictures.text import printable, text_chart

Format = Callable[[float], str]

_OPERATIONS_SHOWN = 60
_FOR_PEOPLE = {"job": "name", "step": "step_name", "start": "start_at", "end": "end_at"}
"""If a table has the second column, it is shown in place of the first."""


def format_for(*objectives: float | None) -> Format:
    """Return a format with sensible digits, or with more if two objectives would look equal."""
    pairs = itertools.combinations((each for each in objectives if each is not None), 2)
    is_unclear = any(readable(a) == readable(b) and not math.isclose(a, b) for a, b in pairs)
    return "{:.12g}".format if is_unclear else readable


def saving(ours: float, other: float, whose: str, shown: Format) -> str:
    """Return words such as "saves 12 (30.0%) against this plan, at 40"."""
    if math.isclose(ours, other):
        return f"is level with {whose}, at {shown(other)}"
    difference = abs(other - ours)
    amount = readable(difference) + (f" ({difference / other:.1%})" if other else "")
    if ours < other:
        return f"saves {amount} against {whose}, at {shown(other)}"
    return f"costs {amount} more than {whose}, at {shown(other)}"


def against_rule(result: Result, rule: Result, shown: Format) -> str:
    """Return the line that compares a result with that of the best simple rule."""
    whose = f"the best simple rule, {rule.method}"
    return f"{result.method} {saving(result.objective, rule.objective, whose, shown)}"


def in_total(schedule: Schedule) -> list[str]:
    """Return a line with the schedule's totals, or no line if its table has none."""
    figures, unit = totals(schedule, columns_of(schedule)), Clock.of(schedule.instance).unit
    line = ", ".join(f"{name} {_shown(value)}" for name, value in figures.items())
    return [line + f" (times in {unit})" * bool(unit)] if figures else []


def describe(result: Result, rule: Result | None, said: list[str]) -> str:
    """Return what `solve` prints: the objective, what is `said`, a chart and some operations."""
    schedule, instance = result.schedule, result.schedule.instance
    bound = None if result.status == "optimal" else result.lower_bound
    shown = format_for(result.objective, bound, rule.objective if rule else None)
    status = result.status + (", interrupted" if result.stopped_by == "interrupt" else "")
    title = f"{instance.problem}, {instance.num_jobs:,} jobs, {result.method}: "
    title += f"objective {shown(result.objective)} ({status})"
    title += "" if bound is None else f", lower bound {shown(bound)}"
    lines = [f"{title}, {result.seconds:.3f} s", *said]
    lines += [against_rule(result, rule, shown)] if rule else []
    lines += [*in_total(schedule), "", text_chart(schedule).rstrip()]

    columns = columns_of(schedule)
    header = ["job", *["step"] * instance.has_routes, "machine", "start", "end"]
    header += [key for key in ("setup", "lateness") if any(columns.get(key, ()))]
    cells = (columns.get(_FOR_PEOPLE.get(key, key), columns[key]) for key in header)
    first = itertools.islice(zip(*cells, strict=True), _OPERATIONS_SHOWN)
    rows = [list(map(_shown, row)) for row in first]
    more = len(schedule.operations) - len(rows)
    notes = [f"and {more:,} more; --output or --json has them all"] * (more > 0)
    return str(Table("\n".join(lines), header, rows, notes)).rstrip()


def account_lines(account: Account) -> list[str]:
    """Return the lines that say what is worth knowing of the input, and what was assumed of it."""
    lines = [
        *(f"note: {each}" for each in account.notes),
        *(f"assumption: {each}" for each in account),
    ]
    return list(map(printable, lines))


def account_rows(account: Account) -> list[tuple[str, Cell]]:
    """Return the same as rows of a workbook's summary."""
    kinds = (("assumption", account), ("note", account.notes))
    return [(f"{kind} {n}", text) for kind, texts in kinds for n, text in enumerate(texts, 1)]


def summary_rows(result: Result, rule: Result | None) -> list[tuple[str, Cell]]:
    """Return the rows that `solve` adds to a workbook's summary."""
    rows: list[tuple[str, Cell]] = [("method", result.method), ("status", result.status)]
    if rule:
        saved = rule.objective - result.objective
        rows += [("best simple rule", rule.method), ("its objective", rule.objective)]
        rows += [("saved against it", saved)]
        if saved and rule.objective:
            rows += [("saved, in percent", round(100 * saved / rule.objective, 1))]
    return rows


def _shown(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return f"{cell:%a} {cell.isoformat(' ', 'minutes')}"
    if isinstance(cell, float):
        return readable(cell)
    return "" if cell is None else printable(str(cell))
