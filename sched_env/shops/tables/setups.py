"""Reading setups: a matrix from each row's family to each column's, or rows of from, to, time."""

import re
from collections.abc import Mapping

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files import beside
from sched_env.files.account import Account
from sched_env.files.cells.lines import TOP, Cell, Line, Sheet, left_margin
from sched_env.files.columns import headers, labels
from sched_env.files.columns.grids import grid_at
from sched_env.files.columns.heading import whole_header
from sched_env.files.columns.table import Table
from sched_env.files.messages import listed, quoted
from sched_env.files.values import numerals, units
from sched_env.files.values.lengths import Lengths
from sched_env.shops.model.values import MAX_FAMILIES
from sched_env.shops.tables.setup_rules import ANY, FIRST, SetupRules, Times

NOT_BOTH = "give either --setup or --setups, not both"
_DIRECTIONS = dict.fromkeys(("from", "previous", "prev", "before", "von"), "from")
_DIRECTIONS |= dict.fromkeys(("to", "next", "after", "nach"), "to")
_PLAIN_CORNER = re.compile(
    r"(\W|from|famil(y|ies)|setups?|changeovers?|times?|to(?=\W*$|\W*[\\/]))*(?<!^to)|von\W+nach"
)


def read_setups(given: object, clock: Clock, account: Account) -> SetupRules:
    """Return the setups in a file, a sheet, a dict or a pandas frame."""
    if isinstance(given, SetupRules):
        return given
    with beside.opened("setups", given, account, (MAX_FAMILIES + 1) ** 2) as sheet:
        return SetupRules(_times(sheet or _sheet_of(given), clock, account), account.place)


def _sheet_of(given: object) -> Sheet:
    """Return a dict or a pandas frame as lines of from, to and time."""
    if hasattr(given, "itertuples") and hasattr(given, "to_dict"):
        given = given.to_dict("index")  # The frame's index names the rows.
    if not isinstance(given, Mapping) or not all(isinstance(r, Mapping) for r in given.values()):
        raise SchedEnvError("must be a file, or a dict such as {'red': {'blue': 2}}")
    rows = [(a, b, time) for a, row in given.items() for b, time in row.items()]
    return beside.sheet_of([("from", "to", "time"), *rows])


def _times(sheet: Sheet, clock: Clock, account: Account) -> Times:
    """Find the header of a list or of a matrix, and return the setups under it."""
    lines, options = sheet.lines, account.options.for_table_beside()
    for at, line in enumerate(lines[: min(TOP, len(lines) - 1)]):
        kinds = [_from_or_to(cell) for cell in line.cells]
        is_list = ["from"] in kinds and ["to"] in kinds
        if is_list or (side := _place_of_names(line, lines[at + 1 :])) is not None:
            if is_list:  # Its units may stand in a second row.
                cells, _, after = whole_header(lines, at, is_last=False)
                lines[at:after] = [line._replace(cells=cells)]
            table = Table(grid_at(sheet, at, account), sheet, options, account)
            if is_list:
                times = _listed(table, kinds.index(["from"]), kinds.index(["to"]), clock)
            else:
                times = _matrix(table, side or 0, clock)
            table.close()
            return times
    raise SchedEnvError(
        "must have the families' names both across the top and down the side, or the columns "
        "from, to and time"
    )


def _from_or_to(cell: Cell) -> list[str]:
    """Return "from" and "to" in the order in which the cell has words for them."""
    words = re.findall(r"^(?:from|to)(?=famil)|[^\W_]+", str(cell).lower())
    return [_DIRECTIONS[word] for word in words if word in _DIRECTIONS]


def _place_of_names(header: Line, body: list[Line]) -> int | None:
    """Return the column that has half of the header's names. A missing corner is put in."""
    top, left = set(map(labels.key, header.filled)), left_margin(body)
    worded = (
        p for p in range(len(header.cells)) if not any(numerals.is_amount(x.at(p)) for x in body)
    )
    for place in (*worded, left):
        side, corner = {labels.key(line.at(place)) for line in body} - {"none"}, header.at(place)
        if 2 * len(side & top) >= max(len(top) - (corner is not None), 1):
            if labels.key(corner) not in side and not numerals.is_number(corner):
                return place
            if place == left and max(len(line.cells) for line in body) == len(header.cells) + 1:
                header.cells.insert(left, None)
                return place
    return None


def _names(table: Table, place: int | None) -> list[str]:
    """Return the column's names as keys. A blank stands for any, and so does a missing column."""
    if place is None:
        return [ANY] * len(table.lines)
    return table.values_at(place, lambda cell: _key(None if cell is None else table.label(cell)))


def _key(name: object) -> str:
    return ANY if name is None or labels.key(name) in ("*", "any", "all") else labels.key(name)


def _matrix(table: Table, side: int, clock: Clock) -> Times:
    corner = str(table.header[side] or "")
    heading = " ".join([*(line.text for line in table.grid.above), corner]).strip()
    is_turned = _from_or_to(corner)[:1] == ["to"]
    is_turned = bool(re.search(r"from\W*→|to\W*↓", corner.lower())) if "↓" in corner else is_turned
    is_plain = _PLAIN_CORNER.fullmatch(units.split(corner)[0])
    if not is_plain or _from_or_to(heading) != _from_or_to(corner):
        reading = f"each {'column' if is_turned else 'row'} is the family before, on all machines"
        table.account.assume(
            f"{reading}, whatever {quoted(heading)} says", "write only from/to in the corner"
        )
    if re.search(r"\b(costs?|eur|usd)\b|[€$£]", heading.lower()) and not units.in_title(heading):
        raise SchedEnvError(f"{quoted(heading)} says that these are costs, and not times")
    rows = list(map(_key, table.labels_at(table.claim(side, "from"))))
    places = [
        p
        for p, name in enumerate(table.header)
        if p not in table.roles and (_key(name or "?") in rows or table.has_amounts(p))
    ]
    columns = [_key(table.label(table.header[p])) for p in places if table.header[p] is not None]
    if len(set(columns)) < len(places) or len(set(rows)) < len(rows):
        raise SchedEnvError("each row and each column needs a family's name of its own")
    times = Times()
    for place, column in zip(places, columns, strict=True):
        table.roles[place], is_first = "setup_times", column in FIRST[:3] and column not in rows
        if is_first and not is_turned:
            table.assume(place, "holds the first setups", "a row named start confirms that")
        found = Lengths(table, place, clock, corner).all(fields.real, gaps=True)
        for row, time in zip(rows, found, strict=True):
            times[(ANY, column, row) if is_turned or is_first else (ANY, row, column)] = time
    return times


def _listed(table: Table, before: int, after: int, clock: Clock) -> Times:
    table.roles |= {before: "from", after: "to"}
    names = [_names(table, p) for p in (table.place("machine", required=False), before, after)]
    place, times = _place_of_times(table), Times()
    found = Lengths(table, place, clock).all(fields.real, gaps=True)
    for line, key, time in zip(table.lines, zip(*names, strict=True), found, strict=True):
        if times.setdefault(key, time) != time:
            fault = f"an earlier row gives {quoted(key[1])} to {quoted(key[2])} another time"
            raise table.error(line, place, fault)
    return times


def _place_of_times(table: Table) -> int:
    for column in ("setup_time", "processing_time"):
        if (place := table.place(column, required=False)) is not None:
            return place
    titles = {place: table.title(place) for place in table.unread() if table.has_amounts(place)}
    timed = [place for place, title in titles.items() if headers.names_a_time(title)]
    unknown = [
        p for p, t in titles.items() if not (headers.is_known(t) or units.is_foreign(t.lower()))
    ]
    if len(found := timed or unknown) != 1:
        others = listed(map(quoted, titles.values())) or "none"
        raise SchedEnvError(f"needs one column named time beside from and to, but has {others}")
    return table.claim(found[0], "time", is_guess=not timed)
