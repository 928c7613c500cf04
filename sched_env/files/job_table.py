"""Reading an instance from a job table, with an account of how the table was read."""

import contextlib

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.problem import Problem
from sched_env.files.account import Account
from sched_env.files.cells.lines import TOP, Sheet, require_few_rows
from sched_env.files.columns import headers, job_names, vocabulary
from sched_env.files.columns.grids import grid_of
from sched_env.files.columns.table import Table
from sched_env.files.messages import listed, quoted
from sched_env.files.options import Values
from sched_env.files.reading import Reading, require_settings_apply, with_settings
from sched_env.files.source import Source
from sched_env.files.values import lengths, numerals

DONE, CANCELLED, _OPEN = (
    set(map(headers.normal, words.split()))
    for words in (vocabulary.DONE, vocabulary.CANCELLED, vocabulary.OPEN)
)
_FINISHED = DONE | CANCELLED


def job_table(
    sheet: Sheet, settings: Values, account: Account, most_rows: int = fields.MAX_JOBS
) -> Table:
    """Return the sheet as a table of jobs."""
    options, chosen = account.options, settings.get("machine_columns")
    named = [
        *(chosen if isinstance(chosen, list | tuple) else ()),
        *(options.columns or {}).values(),
    ]
    grid = grid_of(sheet, options, set(map(headers.normal, named)) - {""}, account)
    require_few_rows(len(grid.lines) - 1, most_rows)  # One may be a total.
    table = Table(grid, sheet, options, account)
    require_few_rows(len(table.lines), most_rows)
    return table


def require_few_operations(source: Source, title: str, problem: Problem, settings: Values) -> None:
    """Refuse a large table with too many machines' columns, without reading all of it."""
    if problem.instance.has_routes:
        return
    rows, cells = source.size(title, fields.MAX_JOBS)
    if cells > fields.MAX_OPERATIONS and problem.read_table:
        trial, roles = Account(source.account.options), {}
        with contextlib.suppress(SchedEnvError):
            table = job_table(source.sheet(title, first=TOP), settings, trial)
            roles, rows = table.roles, rows - table.grid.lines[0].number + 1
            problem.read_table(table, dict(settings))
        require_few_pairs(rows, list(roles.values()).count("machine"))


def require_few_pairs(jobs: int, machines: int) -> None:
    if jobs * machines > fields.MAX_OPERATIONS:
        raise SchedEnvError(f"jobs × machines may be at most {fields.MAX_OPERATIONS:,}")


def read_job_table(table: Table, problem: Problem, settings: Values) -> Reading:
    """Return the instance of `problem` that the table and the settings make together."""
    if problem.read_table is None:
        raise SchedEnvError(f"{problem.name} reads no job tables", remedy="give its JSON form")
    require_settings_apply(problem, settings, table.options)
    settings = dict(settings)  # The problem takes out those that describe the table.
    has_row_per_step = problem.instance.has_routes and "operations" not in settings
    leave_out_finished(table, "operation" if has_row_per_step else "job")
    table.jobs = range(len(table.lines))
    with table.account.listing_faults():
        values = problem.read_table(table, settings)
        if not problem.instance.has_routes:  # Routes need the names first.
            values = values | {"job_names": job_names.job_names(table)}
        lengths.check_plain_numbers(table)
        table.require_given_columns_read(problem.name)
        table.close(problem.name)
        try:
            instance = with_settings(problem, values, settings, table.account)
        except SchedEnvError as error:
            if error.job is None or error.job >= len(table.lines):
                raise
            line = table.lines[error.job]
            remedy = None if any(map(numerals.is_amount, line.cells)) else table.skip_remedy(line)
            raise error.within(table.line_name(line), table.line_name(line), remedy) from None
    titles: dict[str, list[str]] = {}
    for place, role in table.roles.items():
        titles.setdefault(role, []).append(table.title(place))
    roles = "; ".join(f"{role}={listed(each, ',')}" for role, each in titles.items())
    form = f"a table with one job per {table.line_noun} ({roles})"
    return Reading(instance, form, table.account, table)


def leave_out_finished(table: Table, noun: str) -> None:
    """Drop the lines whose status says that they are done or cancelled. Each is one `noun`."""
    if (place := table.place("status", required=False)) is None:
        return
    words = {cell: headers.normal(cell) for cell in table.cells(place)}
    table.finished = [line for line in table.lines if words[line.at(place)] in _FINISHED]
    table.lines = [line for line in table.lines if words[line.at(place)] not in _FINISHED]
    if count := len(table.finished):
        lines = f"{count:,} {noun}{'s' * (count > 1)}"
        table.account.note(
            f"left out {lines} whose {quoted(table.title(place))} is done or cancelled"
        )
    if others := [cell for cell, word in words.items() if word not in {"", *_FINISHED, *_OPEN}]:
        reading = f"has {listed(map(quoted, others))}, and such {noun}s are planned in full"
        table.assume(place, reading, "write open, done or cancelled")
    if not table.lines:
        raise SchedEnvError(f"every {noun} is done or cancelled, so there is nothing to plan")
