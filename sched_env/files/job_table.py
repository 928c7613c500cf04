"""Reading an instance from a job table, with an account of how the table was read."""

from collections.abc import Iterator

from sched_env.core.errors import SchedEnvError
from sched_env.core.problem import Problem
from sched_env.files.columns import headers, job_names
from sched_env.files.columns.table import Table
from sched_env.files.messages import listed
from sched_env.files.options import Options, Values
from sched_env.files.reading import Reading, require_settings_apply, with_settings
from sched_env.files.values import numerals

_FIELD_OF = {"job": "job_names", "machine": "processing_times", "family": "families"}
"""Any other column fills the field that is its plural, as `due_date` fills `due_dates`."""


def read_job_table(table: Table, problem: Problem, settings: Values, options: Options) -> Reading:
    """Return the instance of `problem` that the table and the settings make together."""
    if problem.read_table is None:
        raise SchedEnvError(f"{problem.name} reads no job tables", remedy="give its JSON form")
    require_settings_apply(problem, settings, options)
    settings = dict(settings)  # The problem takes out those that describe the table.
    table.jobs = range(len(table.lines))
    try:
        values = problem.read_table(table, settings) | {"job_names": job_names.job_names(table)}
    except SchedEnvError as error:
        if error.field and error.field in headers.COLUMN_NAMES:
            error.field = _FIELD_OF.get(error.field, f"{error.field}s")
        raise
    table.require_given_columns_read(problem.name)
    try:
        instance, caveats = with_settings(problem, values, settings, options)
    except SchedEnvError as error:
        if error.job is None or error.job >= len(table.lines):
            raise
        line = table.lines[error.job]
        remedy = None if any(map(numerals.is_amount, line.cells)) else table.skip_remedy(line)
        raise error.within(table.line_name(line), table.line_name(line), remedy) from None
    caveats = (*_caveats(table, problem.name), *table.caveats, *caveats)
    return Reading(instance, _form(table), table.left_out(), caveats)


def _form(table: Table) -> str:
    titles: dict[str, list[str]] = {}
    for place, role in table.roles.items():
        titles.setdefault(role, []).append(table.title(place))
    roles = (f"{role}={listed(each, ',')}" for role, each in titles.items())
    return f"a table with one job per {table.line_noun} ({'; '.join(roles)})"


def _caveats(table: Table, problem: str) -> Iterator[str]:
    """Yield a caveat for each column that was left out although it may bear on the objective."""
    for place in table.unread():
        header, left_out = table.header[place], f"{table.place_name(place)} was left out"
        if (details := headers.details(header)).matters:
            # One column per machine marks a flow shop, and no other problem reads such a table.
            other = details.read_by if "processing_time" in table.roles.values() else ""
            pointer = f" (--problem {other} reads it)" * (other not in ("", problem))
            yield f"{left_out}: it plays no part in this {problem} objective{pointer}"
        elif headers.meaning(header) is None and table.has_amounts(place):
            yield f"{left_out}: its numbers play no part unless --column names it"
