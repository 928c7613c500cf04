"""`load`: an instance from a file of any kind, or by a benchmark's name."""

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
from sched_env.files.beside import is_path
from sched_env.files.cells.decoding import notes
from sched_env.files.columns.grids import NoHeader
from sched_env.files.job_table import read_job_table
from sched_env.files.options import OPTION_NAMES, SHOP_SETTINGS, TABLES_BESIDE, Options
from sched_env.files.published import WHAT_FITS, is_published, read_published
from sched_env.files.reading import Reading, with_settings
from sched_env.files.source import Source, opened, shared_out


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
    **settings: Any,
) -> Instance:
    """The built-in instance of this name, or the one in a file.

    The arguments from `sheet` to `skip` are for when an error asks for the flag of that name, and
    so are the settings `date_order` and `jobs_each`.

    Args:
        source: A name such as `"ta001"`, or a file: JSON, a published benchmark or a job table.
        problem: Needed for a job table.
        index: Picks one instance, from 0, out of a file of several.
        sheet: Of a workbook with several tables.
        encoding: Of a text file.
        decimal: The mark, "." or ",".
        columns: The header of each column, as in `{"due_date": "Promised"}`; None for no column.
        layout: "job-rows", "job-columns", or the name of a published format.
        header_row: Its number from 1, or 0 if there is none.
        skip: The numbers of all rows under the header that hold no job.
        **settings: What a table leaves out, such as `machines`; elsewhere they override the file's.

    `parallel_shop` and `dynamic_shop` take these settings, beside a table or on top of JSON:

    - `objective`; `machines`, a number or their names; `speeds`; `resumable`.
    - `begin`, a date and time, and `time_unit`: "minutes", "hours" or "days".
    - `shifts`, as in "Mon-Fri 08:00-12:00,13:00-17:00; Sat 08:00-12:00".
    - `setup`, between any two families; or `setups`: a file, a pandas frame, or a dict such as
      `{"red": {"blue": 2}, "blue": {"red": "0:20"}}`.
    - `stops` and `breakdowns`: a file, a frame, rows of `(machine, from, to)`, or a dict of each
      machine's pairs. They add to those in a JSON file; the JSON form of the field replaces it.
    """
    file = {"sheet": sheet, "encoding": encoding, "decimal": decimal, "columns": columns}
    shape = {"layout": layout, "header_row": header_row, "skip": skip}
    return noted(source, read(source, problem, index, file | shape | settings))


def read(source: Any, problem: str | None, index: int | None, keywords: dict[str, Any]) -> Reading:
    """As `load`, but what it would note is left to the caller."""
    readings = _read_all(source, problem, keywords)
    if index is None and len(readings) > 1:
        raise SchedEnvError(
            f"{source}: holds {len(readings)} instances; give --index from 0 to {len(readings) - 1}"
        )
    return readings[fields.whole("index", index or 0, 0, len(readings) - 1)]


def noted(source: Any, reading: Reading) -> Instance:
    if reading.left_out:
        notes.warning("%s: left out %s", source, reading.left_out)
    for caveat in reading.caveats:
        notes.warning("%s: %s", source, caveat)
    return reading.instance


def load_all(source: Any, problem: str | None = None, **keywords: Any) -> list[Instance]:
    """Every instance in a file or a folder. Those without a name get their file's."""
    paths = [source]
    if Path(source).is_dir():
        paths = sorted(
            p for p in Path(source).iterdir() if p.is_file() and not p.name.startswith((".", "~$"))
        )
    if not paths:
        raise SchedEnvError(f"{source}: the folder holds no files")
    named = []
    for path, own in zip(paths, shared_out(keywords, paths), strict=True):
        instances = [noted(path, reading) for reading in _read_all(path, problem, own)]
        for index, instance in enumerate(instances):
            name = Path(path).name + f"[{index}]" * (len(instances) > 1)
            named.append(instance if instance.name else dataclasses.replace(instance, name=name))
    return named


def instance_for(problem: Problem, given: Any, settings: dict[str, Any]) -> Any:
    """What an environment of `problem` was given as an instance, with the settings beside it."""
    shop = (field.name for field in dataclasses.fields(problem.instance))
    usable = {"index", "machines", "machine_columns", *OPTION_NAMES, *SHOP_SETTINGS, *shop}
    if isinstance(given, Instance | Mapping) and set(settings) == {"objective"}:
        values = given.to_dict() if isinstance(given, Instance) else dict(given)
        return _with_settings(values, problem.name, settings, Options(), "").instance
    if others := [name for name in settings if not is_path(given) or name not in usable]:
        raise SchedEnvError(
            f"give either an instance or generator settings ({', '.join(others)}), not both"
        )
    if is_path(given):
        return load(given, problem.name, **settings)
    return given


def _read_all(path: Any, problem: str | None, keywords: dict[str, Any]) -> list[Reading]:
    settings = dict(keywords)
    options = Options.taken_from(settings)
    if isinstance(path, str) and (built_in := _named(path)):
        options.allow_only((), f"{path}, which is built in")
        values = built_in.to_dict()
        return [_with_settings(values, problem, settings, options, "a built-in instance")]
    with opened(path, _own_options(path, options, settings)) as source:
        if source.is_json:
            return [_with_settings(source.json(), problem, settings, options, "JSON")]
        if source.text and is_published(source.text, options):
            form, instances = read_published(source.text, problem, options)
            listed = ({"problem": form.problem, **data} for data in instances)
            return [_with_settings(d, problem, settings, options, form.description) for d in listed]
        return [_from_table(source, problem, settings, options)]


def _own_options(path: Any, options: Options, settings: dict[str, Any]) -> Options:
    """The encoding or the decimal mark may be meant for a table beside it."""
    paths = [path, *map(settings.get, TABLES_BESIDE)]
    if len(paths := list(filter(is_path, paths))) == 1 or not is_path(path):
        return options
    shared = {name: getattr(options, name) for name in ("encoding", "decimal")}
    return dataclasses.replace(options, **dict.fromkeys(shared) | shared_out(shared, paths)[0])


def _named(name: str) -> Instance | None:
    """The instance of a name such as ta001, unless a file has that name."""
    if not re.fullmatch(r"[a-z]+\d+", name) or Path(name).is_file():
        return None
    for problem in PROBLEMS.values():
        if name in problem.named:
            return problem.named[name]()
        if alike := [n for n in problem.named if n.rstrip(digits) == name.rstrip(digits)]:
            raise SchedEnvError(
                f"{name}: the built-in instances run from {alike[0]} to {alike[-1]}"
            )
    return None


def _with_settings(
    data: Any, problem: str | None, settings: dict[str, Any], options: Options, form: str
) -> Reading:
    if not isinstance(data, dict) or not (problem or "problem" in data):
        return Reading(from_dict(data), form)
    if problem is not None and data.setdefault("problem", problem) != problem_named(problem).name:
        raise SchedEnvError(f"is an instance of {data['problem']}, not {problem}")
    instance, caveats = with_settings(problem_named(data.pop("problem")), data, settings, options)
    return Reading(instance, form, caveats=caveats)


def _from_table(
    source: Source, problem: str | None, settings: dict[str, Any], options: Options
) -> Reading:
    chosen = settings.get("machine_columns")
    try:
        table = source.table(fields.MAX_JOBS, chosen if isinstance(chosen, list | tuple) else ())
    except NoHeader as error:
        raise SchedEnvError(f"{error}; {WHAT_FITS}" if source.text else str(error)) from None
    # Lines that split into no columns, under no name that we know, are hardly a table.
    is_table = not source.text or len(table.header) > 1 or table.places("processing_time")
    if not is_table and source.options.header_row is None and not table.given:
        raise SchedEnvError(
            f"fits no format; for a lone column, give {table.column_flag('processing_time', 0)}; "
            f"{WHAT_FITS}"
        )
    if problem is None:
        raise SchedEnvError(f"a job table needs a problem: give --problem {', '.join(PROBLEMS)}")
    reading = read_job_table(table, problem_named(problem), settings, options)
    if source.sheet:
        return reading._replace(form=f"the sheet {source.sheet!r}, {reading.form}")
    return reading
