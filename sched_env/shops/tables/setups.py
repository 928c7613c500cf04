"""Reading setups: a matrix from each row's family to each column's, or rows of from, to, time."""

import re
from collections.abc import Mapping, Sequence

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files import beside
from sched_env.files.cells.lines import TOP, Cell, Line, left_margin
from sched_env.files.columns import headers, labels
from sched_env.files.columns.table import Table
from sched_env.files.messages import listed, quoted
from sched_env.files.options import Options, Values
from sched_env.files.source import Source
from sched_env.files.values import durations, numerals
from sched_env.files.values.times import TimeColumns

_FIRST = ("start", "first", "initial", "none", "idle", "empty", "初始")
"""A row with one of these labels holds the first setups, unless a family has that name."""
_FROM_TO = (["from", "to"], ["fromfamily", "tofamily"])

Setups = dict[tuple[str, str], float | None]


def read_setups(
    given: object, families: Sequence[str], clock: Clock, options: Options, caveats: list[str]
) -> Values:
    """Return `setup_times`, and `first_setup_times` if given, in the order of `families`."""
    notes: list[str] = []
    with beside.opened_beside("setups", given, options) as source:
        lines = source.lines("setups") if source else _lines_of(given)
        values = _fields(_setups(lines, clock, source, notes), families, notes)
    caveats += [f"{given if source else 'setups'}: {note}" for note in notes]
    return values


def _lines_of(given: object) -> list[Line]:
    """Return a dict or a pandas frame as lines of from, to and time."""
    if hasattr(given, "itertuples") and hasattr(given, "to_dict"):
        given = given.to_dict("index")  # The frame's index names the rows.
    if not isinstance(given, Mapping) or not all(isinstance(r, Mapping) for r in given.values()):
        raise SchedEnvError("must be a file, or a dict such as {'red': {'blue': 2}}")
    rows = [(a, b, time) for a, row in given.items() for b, time in row.items()]
    return beside.lines_from([("from", "to", "time"), *rows])


def _setups(lines: list[Line], clock: Clock, source: Source | None, notes: list[str]) -> Setups:
    """Find the header of a matrix or of a list, and return the setups under it."""
    left = left_margin(lines)
    lines = [line._replace(cells=line.cells[left:]) for line in lines]
    for at, line in enumerate(lines[: min(TOP, len(lines) - 1)]):
        header, body = line.cells, lines[at + 1 :]
        is_list = [headers.normal(cell) for cell in header[:2]] in _FROM_TO
        if not is_list:
            header, body = _names_first(header, body)
            if not (header := _matrix_header(header, body)):
                continue
        table = beside.table_of(header, body, source)
        above = " ".join(str(cell) for line in lines[:at] for cell in line.filled)
        unit = durations.unit_in(header[0]) or durations.unit_in(above)
        setups = _listed(table, clock) if is_list else _matrix(table, clock, unit)
        notes += [f"left out row {line.number}, above the header" for line in lines[:at]]
        notes += [f"left out {table.left_out()}"] * bool(table.left_out()) + table.caveats[:1]
        return setups
    raise SchedEnvError(
        "must have the families' names both across the top and down the side, or the columns "
        "from, to and time"
    )


def _names_first(header: list[Cell], body: list[Line]) -> tuple[list[Cell], list[Line]]:
    """Move the column with the rows' names to the front, wherever it is.

    It is the first column that has no numbers and shares a name with the header.
    """
    top = set(map(labels.key, header))
    named = [
        place
        for place in range(len(header))
        if all(not numerals.is_amount(line.at(place)) for line in body)
        and any(line.at(place) and labels.key(line.at(place)) in top for line in body)
    ]
    order = [*named[:1], *(place for place in range(len(header)) if place not in named[:1])]
    if named in ([], [0]):
        return header, body
    moved = [Line(line.number, [*map(line.at, order), *line.cells[len(order) :]]) for line in body]
    return [header[place] for place in order], moved


def _matrix_header(cells: list[Cell], body: list[Line]) -> list[Cell]:
    """Return the header with its corner, or [] unless half of its names also label rows."""
    side = {labels.key(line.at(0)) for line in body}
    if labels.key(cells[0]) in side and all(len(line.cells) <= len(cells) + 1 for line in body):
        is_square = any(len(line.cells) > len(cells) for line in body)
        cells = [None, *cells] if is_square else cells
    top = [labels.key(cell) for cell in cells[1:]]
    is_data = labels.key(cells[0]) in side or numerals.is_number(cells[0])
    return cells if 2 * len(side.intersection(top)) >= len(top) > 0 and not is_data else []


def _matrix(table: Table, clock: Clock, unit: str | None) -> Setups:
    corner = str(table.header[0] or "").lower()
    is_turned = bool(re.match(r"\W*to\W*[\\/]\W*from", corner))
    side = table.labels_at(0)
    rows = set(map(labels.key, side))
    places = [
        place
        for place, header in enumerate(table.header)
        if place and (labels.key(header) in rows or table.has_amounts(place))
    ]
    top = [None if table.header[p] is None else table.label(table.header[p]) for p in places]
    for names in (side, top):
        if None in names or len(set(map(labels.key, names))) < len(names):
            raise SchedEnvError("each row and each column needs a family's name of its own")
    times, setups = TimeColumns(table, clock, unit=unit or ""), Setups()
    for place, column in zip(places, top, strict=True):
        table.roles[place] = "setup_times"
        for row, time in zip(side, times.durations(place, fields.real, gaps=True), strict=True):
            pair = labels.key(row), labels.key(column)
            setups[(pair[1], pair[0]) if is_turned else pair] = time
    return setups


def _listed(table: Table, clock: Clock) -> Setups:
    if len(table.header) < 3:
        raise SchedEnvError("needs a column of times after from and to")
    befores, afters = (map(labels.key, table.labels_at(place)) for place in (0, 1))
    table.roles[2] = "setup_times"
    times, setups = TimeColumns(table, clock).durations(2, fields.real, gaps=True), Setups()
    for line, before, after, time in zip(table.lines, befores, afters, times, strict=True):
        if setups.setdefault((before, after), time) != time:
            fault = f"an earlier row gives {quoted(before)} to {quoted(after)} another time"
            raise table.error(line, 2, fault)
    return setups


def _fields(setups: Setups, families: Sequence[str], notes: list[str]) -> Values:
    def row(before: str) -> list[float]:
        times = [setups.get((labels.key(before), key)) for key in keys]
        for family, time in zip(families, times, strict=True):
            if time is None and family != before:
                raise SchedEnvError(f"there is no setup from {quoted(before)} to {quoted(family)}")
        return [time or 0 for time in times]

    keys = list(map(labels.key, families))
    if len(set(keys)) < len(keys):
        raise SchedEnvError("two families' names differ only in case or spacing")
    befores, afters = ({pair[side] for pair in setups} for side in (0, 1))
    firsts = [word for word in _FIRST if word in befores - afters - set(keys)]
    if unused := sorted(befores - {*keys, *firsts[:1]}):
        notes.append(f"no job is in the families {listed(map(quoted, unused))}")
    values: Values = {"setup_times": list(map(row, families))}
    return values | ({"first_setup_times": row(firsts[0])} if firsts else {})
