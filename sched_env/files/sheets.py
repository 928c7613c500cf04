"""A planner's workbook: its sheet of settings, and the sheets that stand in for flags."""

import difflib
import os
from typing import NamedTuple

from sched_env.core.errors import SchedEnvError, unknown
from sched_env.core.problem import Problem
from sched_env.files import beside
from sched_env.files.account import Account
from sched_env.files.beside import SheetOf
from sched_env.files.cells.lines import Cell, filled, left_margin
from sched_env.files.columns import headers
from sched_env.files.messages import flag, quoted
from sched_env.files.options import Columns, Values
from sched_env.files.source import Source, is_path
from sched_env.files.values import numerals, units

_WORDS = ("problem", "objective", "date_order")
_NUMBERS = ("uptime", "downtime", "alpha", "start_time", "exponent")
_OTHERS = ("begin", "shifts", "resumable", "time_unit", "time_zone", "machines", "speeds", "setup")
_SETTINGS = {
    headers.normal(name): name for name in (*_WORDS, *_NUMBERS, *_OTHERS, "ignore", "decimal")
}
_YES, _NO = ("yes", "y", "true", "1", "ja", "是"), ("no", "n", "false", "0", "nein", "否")
_HELP = ("help", "note", "notes", "comment", "meaning", "description")
OF_OPERATIONS = ("step", "machine", "processing_time", "time_per_piece", "setup_time")
"""Where there is a table of operations, `--column` names these columns in that table."""


class Operations(NamedTuple):
    """The setting `operations`, once the columns that the user has named for it are known."""

    given: object
    columns: Columns


def read_settings(given: object, account: Account) -> Values:
    """Return the keywords of `load` in a table that has a setting and its value in each row."""
    found: Values = {}
    with beside.opened("settings", given, account) as sheet:
        if sheet is None:
            raise SchedEnvError("must be a file with a setting and its value in each row")
        left, help_place = left_margin(sheet.lines), None
        for line in sheet.lines:
            label, cell, after = (line.at(place) for place in range(left, left + 3))
            if headers.normal(cell) == "value":
                help_place = left + 2 if headers.normal(after) in _HELP else None
            elif (name := _SETTINGS.get(headers.normal(label))) is None:
                if difflib.get_close_matches(headers.normal(label), _SETTINGS, 1, 0.8):
                    raise unknown("setting", label, _SETTINGS.values())
                account.leave_out("setting", str(label or cell))
                continue
            elif cell is not None:
                if name == "begin" and numerals.is_amount(after):  # It is the time of day.
                    cell = f"{str(cell).removesuffix(' 00:00:00')} {after}"
                    line.cells[left + 2] = None
                with account.within(f"row {line.number}"):
                    if found.setdefault(name, value := _value(name, cell, label)) != value:
                        raise SchedEnvError(f"{name} has another value in an earlier row")
            for place in set(range(left + 2, len(line.cells))) - {help_place}:
                if line.at(place) is not None:
                    account.leave_out("cell", str(line.at(place)))
    return found


def _value(name: str, cell: Cell, label: Cell) -> object:
    text = str(filled(cell))
    if name in ("setup", *_NUMBERS) and units.split(label)[1]:
        raise SchedEnvError(f"{quoted(label)} has a unit", remedy="move it to the value")
    if name == "resumable":
        if text.lower() not in (*_YES, *_NO):
            raise SchedEnvError(f"resumable must be yes or no, not {quoted(text)}")
        return text.lower() in _YES
    if name in _NUMBERS:
        return numerals.to_number(cell, None, False)
    if name in _WORDS:
        return text.lower().replace("late jobs", "late_jobs").replace(" shop", "_shop")
    if name == "time_unit":
        return units.SPANS.get(text.lower(), text)
    return [text] if name == "ignore" else cell


def attach(source: Source, problem: Problem, settings: Values, read: list[str | None]) -> None:
    """Put the workbook's sheets among the settings, and account for those that are not `read`.

    A flag takes the place of its sheet, except that stops and breakdowns add up.
    """
    names = ["machines", "setups", "stops"] * bool(problem.read_settings)
    names += ["breakdowns"] * ("breakdowns" in problem.instance.__dataclass_fields__)
    _attach_operations(source, problem, settings, read)
    for name in names:
        given, title = settings.get(name), source.titled(name)
        parts = [given] * (given is not None) if name == "machines" else beside.parts_of(given)
        others = [each for each in parts if not _is_same(each, source)]
        if title is None or title in read:
            continue
        read.append(title)
        if name in ("machines", "setups") and not source.has_rows(name):
            continue
        if name in ("stops", "breakdowns"):
            settings[name] = [SheetOf(source, title), *others]
            if others:
                reading = f"the sheet {quoted(title)} applies as well as --{name}"
                source.account.assume(reading, f"--ignore {name} leaves it out")
        elif name == "machines" and not any(map(beside.is_file, others)):
            settings["machine_table"] = SheetOf(source, title)
            settings[name] = others[0] if others else None
        elif others or (name == "setups" and settings.get("setup") is not None):
            read.remove(title)
        else:
            settings[name] = SheetOf(source, title)
    source.leave_out_sheets(read)


def _attach_operations(
    source: Source, problem: Problem, settings: Values, read: list[str | None]
) -> None:
    if (title := source.titled("operations")) is None or title in read:
        return
    if not source.has_rows("operations"):
        read.append(title)
    elif problem.instance.has_routes and "operations" not in settings:
        settings["operations"] = SheetOf(source, title)
        read.append(title)
    elif source.titled("orders") and not (
        problem.instance.has_routes or source.account.options.sheet
    ):
        fault = f"the sheet {quoted(title)} gives routes, which {problem.name} does not have"
        remedy = f"set the problem to job_shop, or give {flag('ignore', title)}"
        raise SchedEnvError(fault, remedy=remedy)


def _is_same(given: object, source: Source) -> bool:
    return is_path(given) and os.path.realpath(given) == os.path.realpath(source.path)
