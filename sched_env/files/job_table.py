"""An instance from a job table, with an account of how the table was read."""

import re
from typing import Any

from sched_env.core.errors import SchedEnvError
from sched_env.core.problem import Problem
from sched_env.files import headers, numerals
from sched_env.files.job_names import job_names
from sched_env.files.reading import Reading
from sched_env.files.table import Table

_TITLES_SHOWN = 12


def read_job_table(table: Table, problem: Problem, settings: dict[str, Any]) -> Reading:
    if problem.read_table is None:
        raise SchedEnvError(f"{problem.name} reads no job tables: give its JSON form")
    settings = dict(settings)  # The problem takes out those that describe the table.
    values = problem.read_table(table, settings) | {"job_names": job_names(table)}
    table.require_given_columns_read(problem.name)
    try:
        instance = problem.instance.from_fields(values | settings)
    except SchedEnvError as error:
        job = re.search(r"\bjob (\d+)", str(error))
        if job is None or int(job[1]) >= len(table.lines):
            raise
        number = table.lines[int(job[1])].number
        raise SchedEnvError(f"{table.line_noun} {number}: {error}") from None
    return Reading(instance, _form(table), table.left_out(), _caveats(table, problem.name))


def _form(table: Table) -> str:
    titles: dict[str, list[str]] = {}
    for place, role in table.roles.items():
        titles.setdefault(role, []).append(table.title(place))
    roles = (
        f"{role}={','.join(each[:_TITLES_SHOWN])}" + ",…" * (len(each) > _TITLES_SHOWN)
        for role, each in titles.items()
    )
    return f"a table with a job a {table.line_noun} ({'; '.join(roles)})"


def _caveats(table: Table, problem: str) -> tuple[str, ...]:
    """Of the columns left out, those that may bear on the objective."""
    caveats = []
    for place in table.unread():
        header = table.header[place]
        if not any(map(numerals.is_amount, table.cells(place))) and not headers.matters(header):
            continue
        name = f"the {table.place_noun} {table.title(place)!r} was left out"
        if headers.matters(header):
            caveats.append(f"{name}: it plays no part in this {problem} objective")
        elif headers.meaning(header) is None:
            caveats.append(f"{name}: its numbers play no part unless --column names it")
    return tuple(caveats)
