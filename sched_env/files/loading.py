"""Loading an instance from a file of any kind, or by the name of a benchmark."""

import contextlib
import dataclasses
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.problem import Problem
from sched_env.core.registry import PROBLEMS, from_dict, problem_named
from sched_env.files import job_table, published, sheets
from sched_env.files.account import Account
from sched_env.files.beside import SheetOf
from sched_env.files.columns.grids import NoHeader
from sched_env.files.messages import errors_within
from sched_env.files.options import OPTION_NAMES, SHOP_SETTINGS, Options, Values
from sched_env.files.reading import Reading, with_settings
from sched_env.files.source import FilePath, Source, is_path, shared_out


def load(
    source: str | os.PathLike[str],
    problem: str | None = None,
    *,
    index: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    layout: str | None = None,
    header_row: int | None = None,
    skip: Sequence[int] | None = None,
    **settings: object,
) -> Instance:
    """Return the instance in a file, or the built-in instance of this name.

    What is assumed of a file goes to the logger `sched_env`, and `strict=True` makes it an error.
    You need the arguments from `sheet` to `skip` only when a message asks for the flag of that
    name. The same holds for the settings `ignore`, `date_order`, `time_zone` and `jobs_each`.

    Args:
        source: A name such as `"ta001"`, or a file: JSON, a published benchmark, a job table
            or a planner's workbook.
        problem: The problem's name. A job table needs it, unless its workbook says it.
        index: Which instance to take from a file of several, counted from 0.
        sheet: The sheet to read, if a workbook has several tables.
        encoding: The encoding of a text file.
        decimal: The decimal mark, "." or ",".
        columns: The header of each column, as in `{"due_date": "Promised"}`. None says that
            the table has no such column.
        layout: "job-rows", "job-columns", or the name of a published format.
        header_row: The number of the header's row, counted from 1, or 0 if there is no header.
        skip: The numbers of all rows under the header that hold no job.
        **settings: What a table leaves out, such as `machines`. With JSON or a published format,
            they override the file's own values.

    The shops take these settings, beside a table or on top of JSON:

    - `objective`; `machines`, a number, their names or a file; `speeds`; `resumable`.
    - `operations`, in a job shop: a file with the routes of the table's jobs or products.
    - `begin`, a date and time, and `time_unit`: "minutes", "hours" or "days".
    - `shifts`, as in "Mon-Fri 08:00-12:00,13:00-17:00; Sat 08:00-12:00".
    - `setup`, between any two families; or `setups`: a file, a pandas frame, or a dict such as
      `{"red": {"blue": 2}, "blue": {"red": "0:20"}}`.
    - `stops` and `breakdowns`: files, a frame, rows of `(machine, from, to)`, or a dict of each
      machine's pairs. These add to the stops in a JSON file. A list in the field's JSON form
      replaces them.
    """
    file = {"sheet": sheet, "encoding": encoding, "decimal": decimal, "columns": columns}
    shape = {"layout": layout, "header_row": header_row, "skip": skip}
    return _noted(source, read(source, problem, index, {**file, **shape, **settings}))


def read(source: FilePath, problem: str | None, index: int | None, keywords: Values) -> Reading:
    """Read an instance as `load` does, and return it with its account still open."""
    readings = _read_all(source, problem, keywords)
    last = len(readings) - 1
    if index is None and last:
        remedy = f"choose one with --index, from 0 to {last}"
        raise SchedEnvError(f"{source}: holds {len(readings)} instances", remedy=remedy)
    return readings[fields.whole("index", index or 0, 0, last)]


def _noted(source: FilePath, reading: Reading) -> Instance:
    reading.account.log(source)
    return reading.instance


def load_all(source: FilePath, problem: str | None = None, **keywords: object) -> list[Instance]:
    """Return every instance in a file or a folder. One with no name is named after its file."""
    paths: Sequence[FilePath] = [source]
    if Path(source).is_dir():
        paths = sorted(
            p for p in Path(source).iterdir() if p.is_file() and not p.name.startswith((".", "~$"))
        )
    if not paths:
        raise SchedEnvError(f"{source}: the folder holds no files")
    named = []
    for path, own in zip(paths, shared_out(keywords, paths), strict=True):
        instances = [_noted(path, reading) for reading in _read_all(path, problem, own)]
        for index, instance in enumerate(instances):
            name = Path(path).name + f"[{index}]" * (len(instances) > 1)
            named.append(instance if instance.name else dataclasses.replace(instance, name=name))
    return named


def instance_for(problem: Problem, given: object, settings: Values) -> Any:
    """Return what an environment was given as its instance, with the settings applied to it."""
    shop = (field.name for field in dataclasses.fields(problem.instance))
    usable = {"index", "machines", "machine_columns", *OPTION_NAMES, *SHOP_SETTINGS, *shop}
    if isinstance(given, Instance | Mapping) and set(settings) == {"objective"}:
        values = given.to_dict() if isinstance(given, Instance) else dict(given)
        return _with_settings(values, problem.name, settings, Account(Options()), "").instance
    if others := [name for name in settings if not is_path(given) or name not in usable]:
        raise SchedEnvError(
            f"give either an instance or generator settings ({', '.join(others)}), not both"
        )
    keywords: dict[str, Any] = settings  # `load` validates them.
    return load(given, problem.name, **keywords) if is_path(given) else given


def _read_all(path: FilePath, problem: str | None, keywords: Values) -> list[Reading]:
    settings = {name: value for name, value in keywords.items() if value is not None}
    account = Account(Options.taken_from(dict(settings)))
    if isinstance(path, str) and (built_in := _named(path)):
        account.options.allow_only((), f"{path}, which is built in")
        settings = {name: value for name, value in settings.items() if name not in OPTION_NAMES}
        return [
            _with_settings(built_in.to_dict(), problem, settings, account, "a built-in instance")
        ]
    place = f"{settings['orders']} with {path}" if "orders" in settings else path
    with errors_within(place) if is_path(path) else contextlib.nullcontext():
        source = Source(path, account)
        problem, settings = _with_sheet_of_settings(source, problem, settings)
        options = account.options
        jobs = Source(settings.pop("orders"), account) if "orders" in settings else source
        options.allow_only(jobs.usable_options, jobs.kind)
        if jobs.kind == "JSON":
            return [_with_settings(jobs.json(), problem, settings, account, "JSON")]
        if jobs.text and published.is_published(jobs.text, options):
            form, instances = published.read_published(jobs.text, problem, account)
            listed = ({"problem": form.problem, **data} for data in instances)
            return [_with_settings(d, problem, settings, account, form.description) for d in listed]
        return [_from_table(source, jobs, problem, settings)]


def _with_sheet_of_settings(
    source: Source, problem: str | None, flags: Values
) -> tuple[str | None, Values]:
    """Return the problem and the settings, where flags override those in a sheet or a file."""
    title, account = source.titled("settings"), source.account
    given = flags.pop("settings", None) or (title and SheetOf(source, title))
    found = sheets.read_settings(given, account) if given else {}
    if "setups" in flags:
        found.pop("setup", None)
    own, settings = found.pop("problem", None), found | flags
    if "ignore" in found:
        settings["ignore"] = [*found["ignore"], *(account.options.ignore or ())]  # type: ignore[misc]
    account.use(Options.taken_from(settings))
    return problem or (str(own) if own else None), settings


def _named(name: str) -> Instance | None:
    """Return the built-in instance with a name such as ta001, unless a file has that name."""
    if not re.fullmatch(r"[a-z]+\d+[a-z]*", name) or Path(name).is_file():
        return None
    for problem in PROBLEMS.values():
        if name in problem.named:
            return problem.named[name]()
        if alike := [n for n in problem.named if re.split(r"\d+", n) == re.split(r"\d+", name)]:
            raise SchedEnvError(f"{name}: the built-in names run from {alike[0]} to {alike[-1]}")
    return None


def _with_settings(
    data: Any, problem: str | None, settings: Values, account: Account, form: str
) -> Reading:
    if not isinstance(data, dict) or not (problem or "problem" in data):
        return Reading(from_dict(data), form, account)  # Its error says what is missing.
    if problem is not None and data.setdefault("problem", problem) != problem_named(problem).name:
        raise SchedEnvError(f"is an instance of {data['problem']!s:.40}, not {problem}")
    instance = with_settings(problem_named(data.pop("problem")), data, settings, account)
    return Reading(instance, form, account)


def _from_table(book: Source, jobs: Source, problem: str | None, settings: Values) -> Reading:
    """Read the job table in `jobs`, with the other sheets of `book`. They are mostly one file."""
    account, options = book.account, book.account.options
    if problem is None and (book.titled("orders") or "operations" in settings):
        has_routes = "operations" in settings or book.has_rows("operations")
        problem = "job_shop" if has_routes else "parallel_shop"
        account.assume(f"the problem is {problem}", "the setting problem says so")
    has_routes = bool(problem and problem_named(problem).instance.has_routes)
    is_all_in_steps = has_routes and not jobs.titled("orders") and "operations" not in settings
    title = jobs.main_title("operations" if is_all_in_steps else "orders", options.sheet)
    if problem:
        own = [title] if jobs is book else [book.titled("orders")]
        sheets.attach(book, problem_named(problem), settings, [*own, book.titled("settings")])
        job_table.require_few_operations(jobs, title, problem_named(problem), settings)
    if has_routes and "operations" in settings:
        columns = options.take_columns(sheets.OF_OPERATIONS)
        settings["operations"] = sheets.Operations(settings["operations"], columns)
    most = fields.MAX_STEPS if has_routes else fields.MAX_JOBS
    try:
        table = job_table.job_table(jobs.sheet(title, most + (not title)), settings, account, most)
    except NoHeader as error:
        error.remedy = f"{error.remedy}, {published.OR_A_LAYOUT}" if jobs.text else error.remedy
        raise
    # Text that splits into no columns, and has no header that we know, is hardly a table.
    has_times = "operations" in settings or table.places("processing_time")
    is_table = not jobs.text or len(table.header) > 1 or has_times
    if not is_table and options.header_row is None and not table.given:
        flag = table.column_flag("processing_time", 0)
        remedy = f"give {flag} if it is one column of times, {published.OR_A_LAYOUT}"
        raise SchedEnvError("fits no format: it is neither JSON nor a table", remedy=remedy)
    if problem is None:
        remedy = f"give --problem with one of {', '.join(PROBLEMS)}"
        raise SchedEnvError("a job table needs a problem", remedy=remedy)
    if book.titled("orders") and "objective" not in settings and problem_named(problem).timeline:
        settings["objective"] = "tardiness" if table.places("due_date") else "makespan"
        account.assume(f"the objective is {settings['objective']}", "the setting objective says so")
    reading = job_table.read_job_table(table, problem_named(problem), settings)
    return reading._replace(form=f"the sheet {title!r}, {reading.form}") if title else reading
