"""Loading an instance from a file of any kind, or by the name of a benchmark."""

import dataclasses
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import digits
from typing import Any

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.problem import Problem
from sched_env.core.registry import PROBLEMS, from_dict, problem_named
from sched_env.files import published
from sched_env.files.columns.grids import NoHeader
from sched_env.files.job_table import read_job_table
from sched_env.files.messages import notes
from sched_env.files.options import OPTION_NAMES, SHOP_SETTINGS, TABLES_BESIDE, Options, Values
from sched_env.files.reading import Reading, with_settings
from sched_env.files.source import FilePath, Source, is_path, opened, shared_out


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

    You need the arguments from `sheet` to `skip` only when an error asks for the flag of that
    name. The same holds for the settings `date_order` and `jobs_each`.

    Args:
        source: A name such as `"ta001"`, or a file: JSON, a published benchmark or a job table.
        problem: The problem's name. A job table needs it.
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

    `parallel_shop` and `dynamic_shop` take these settings, beside a table or on top of JSON:

    - `objective`; `machines`, a number or their names; `speeds`; `resumable`.
    - `begin`, a date and time, and `time_unit`: "minutes", "hours" or "days".
    - `shifts`, as in "Mon-Fri 08:00-12:00,13:00-17:00; Sat 08:00-12:00".
    - `setup`, between any two families; or `setups`: a file, a pandas frame, or a dict such as
      `{"red": {"blue": 2}, "blue": {"red": "0:20"}}`.
    - `stops` and `breakdowns`: a file, a frame, rows of `(machine, from, to)`, or a dict of each
      machine's pairs. These add to the stops in a JSON file. A list in the field's JSON form
      replaces them.
    """
    file = {"sheet": sheet, "encoding": encoding, "decimal": decimal, "columns": columns}
    shape = {"layout": layout, "header_row": header_row, "skip": skip}
    return _noted(source, read(source, problem, index, {**file, **shape, **settings}))


def read(source: FilePath, problem: str | None, index: int | None, keywords: Values) -> Reading:
    """Read an instance as `load` does, but return its notes with it instead of logging them."""
    readings = _read_all(source, problem, keywords)
    last = len(readings) - 1
    if index is None and last:
        remedy = f"choose one with --index, from 0 to {last}"
        raise SchedEnvError(f"{source}: holds {len(readings)} instances", remedy=remedy)
    return readings[fields.whole("index", index or 0, 0, last)]


def _noted(source: FilePath, reading: Reading) -> Instance:
    if reading.left_out:
        notes.warning("%s: left out %s", source, reading.left_out)
    for caveat in reading.caveats:
        notes.warning("%s: %s", source, caveat)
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
        return _with_settings(values, problem.name, settings, Options(), "").instance
    if others := [name for name in settings if not is_path(given) or name not in usable]:
        raise SchedEnvError(
            f"give either an instance or generator settings ({', '.join(others)}), not both"
        )
    keywords: dict[str, Any] = settings  # `load` validates them.
    return load(given, problem.name, **keywords) if is_path(given) else given


def _read_all(path: FilePath, problem: str | None, keywords: Values) -> list[Reading]:
    settings = dict(keywords)
    options = Options.taken_from(settings)
    if isinstance(path, str) and (built_in := _named(path)):
        options.allow_only((), f"{path}, which is built in")
        values = built_in.to_dict()
        return [_with_settings(values, problem, settings, options, "a built-in instance")]
    with opened(path, _own_options(path, options, settings)) as source:
        if source.is_json:
            return [_with_settings(source.json(), problem, settings, options, "JSON")]
        if source.text and published.is_published(source.text, options):
            form, instances = published.read_published(source.text, problem, options)
            listed = ({"problem": form.problem, **data} for data in instances)
            return [_with_settings(d, problem, settings, options, form.description) for d in listed]
        return [_from_table(source, problem, settings, options)]


def _own_options(path: FilePath, options: Options, settings: Values) -> Options:
    """Drop the encoding or the decimal mark if only a table beside this file can use it."""
    beside = list(filter(is_path, map(settings.get, TABLES_BESIDE)))
    if not beside or not is_path(path):
        return options
    shared = {"encoding": options.encoding, "decimal": options.decimal}
    own = shared_out(shared, [path, *beside])[0]
    return dataclasses.replace(options, encoding=own.get("encoding"), decimal=own.get("decimal"))


def _named(name: str) -> Instance | None:
    """Return the built-in instance with a name such as ta001, unless a file has that name."""
    if not re.fullmatch(r"[a-z]+\d+", name) or Path(name).is_file():
        return None
    for problem in PROBLEMS.values():
        if name in problem.named:
            return problem.named[name]()
        if alike := [n for n in problem.named if n.rstrip(digits) == name.rstrip(digits)]:
            raise SchedEnvError(f"{name}: the built-in names run from {alike[0]} to {alike[-1]}")
    return None


def _with_settings(
    data: Any, problem: str | None, settings: Values, options: Options, form: str
) -> Reading:
    if not isinstance(data, dict) or not (problem or "problem" in data):
        return Reading(from_dict(data), form)  # Its error says what is missing.
    if problem is not None and data.setdefault("problem", problem) != problem_named(problem).name:
        raise SchedEnvError(f"is an instance of {data['problem']!s:.40}, not {problem}")
    instance, caveats = with_settings(problem_named(data.pop("problem")), data, settings, options)
    return Reading(instance, form, caveats=caveats)


def _from_table(source: Source, problem: str | None, settings: Values, options: Options) -> Reading:
    chosen = settings.get("machine_columns")
    try:
        table = source.table(fields.MAX_JOBS, chosen if isinstance(chosen, list | tuple) else ())
    except NoHeader as error:
        error.remedy = f"{error.remedy}, {published.OR_A_LAYOUT}" if source.text else error.remedy
        raise
    # Text that splits into no columns, and has no header that we know, is hardly a table.
    is_table = not source.text or len(table.header) > 1 or table.places("processing_time")
    if not is_table and source.options.header_row is None and not table.given:
        flag = table.column_flag("processing_time", 0)
        remedy = f"give {flag} if it is one column of times, {published.OR_A_LAYOUT}"
        raise SchedEnvError("fits no format: it is neither JSON nor a table", remedy=remedy)
    if problem is None:
        remedy = f"give --problem with one of {', '.join(PROBLEMS)}"
        raise SchedEnvError("a job table needs a problem", remedy=remedy)
    reading = read_job_table(table, problem_named(problem), settings, options)
    if source.sheet:
        return reading._replace(form=f"the sheet {source.sheet!r}, {reading.form}")
    return reading
