"""An instance from a job table, with an account of how the table was read."""

from typing import Any

from sched_env.core.errors import SchedEnvError
from sched_env.core.problem import Problem
from sched_env.files.columns import headers
from sched_env.files.columns.job_names import job_names
from sched_env.files.columns.table import Table
from sched_env.files.options import Options
from sched_env.files.reading import Reading, require_settings_apply, with_settings

_TITLES_SHOWN = 12


def read_job_table(
    table: Table, problem: Problem, settings: dict[str, Any], options: Options
) -> Reading:
    if problem.read_table is None:
        raise SchedEnvError(f"{problem.name} reads no job tables: give its JSON form")
    require_settings_apply(problem, settings, options)
    settings = dict(settings)  # The problem takes out those that describe the table.
    values = problem.read_table(table, settings) | {"job_names": job_names(table)}
    table.require_given_columns_read(problem.name)
    try:
        instance, caveats = with_settings(problem, values, settings, options)
    except SchedEnvError as error:
        if error.job is None or error.job >= len(table.lines):
            raise
        line = f"{table.line_noun} {table.lines[error.job].number}"
        raise error.within(line, cell=line) from None
    caveats = (*_caveats(table, problem.name), *table.caveats, *caveats)
    return Reading(instance, _form(table), table.left_out(), caveats)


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
        if not table.has_amounts(place) and not headers.matters(header):
            continue
        name = f"the {table.place_noun} {table.title(place)!r} was left out"
        if headers.matters(header):
            # A column for each machine marks a flow shop, which no other problem is like.
            other = headers.read_by(header) if "processing_time" in table.roles.values() else ""
            pointer = f" (--problem {other} reads it)" * (other not in ("", problem))
            caveats.append(f"{name}: it plays no part in this {problem} objective{pointer}")
        elif headers.meaning(header) is None:
            caveats.append(f"{name}: its numbers play no part unless --column names it")
    return tuple(caveats)
