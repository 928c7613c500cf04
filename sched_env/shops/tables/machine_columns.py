"""Reading what a job table says of machines: their columns of times, or which are allowed."""

import re
from collections.abc import Sequence

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.columns import headers, labels, patterns
from sched_env.files.columns.machines import machine_places, machines_flag, note_numbering
from sched_env.files.columns.table import Table
from sched_env.files.messages import Doubt, listed, quoted
from sched_env.files.values import durations
from sched_env.files.values.times import is_gap

_BESIDE_A_NAME = ("{}", "{}time", "time{}", "timeon{}", "processingtime{}", "p{}", "{}hours")


def named_places(table: Table, chosen: object, names: Sequence[str] | None) -> list[int]:
    """Return the columns of times that the user named in `machine_columns` or `machines`."""
    if chosen is not None:
        return machine_places(table, fields.each("machine_columns", chosen, fields.text))
    if not names or table.given.get("processing_time") is not None:
        return []
    found = [places_named(table, name, _BESIDE_A_NAME) for name in names]
    if not any(found):
        return []
    places = [each[0] for each in found if len(each) == 1]
    for name, each in zip(names, found, strict=True):
        if len(each) != 1:
            raise Doubt(
                f"{len(each) or 'no'} {table.place_noun}s are headed by the machine {quoted(name)}",
                remedy="give --machine-columns in the order of --machines, "
                "or --column processing_time=",
            )
    table.roles |= dict.fromkeys(places, "machine")
    return places


def places_named(table: Table, name: str, patterns: tuple[str, ...]) -> list[int]:
    """Return the places whose header is one of the patterns, with the name in place of {}."""
    spellings = {pattern.format(headers.normal(name)) for pattern in patterns}
    return [
        place
        for place, header in enumerate(table.header)
        if headers.normal(header) in spellings and place not in table.given.values()
    ]


def time_place(table: Table, named: list[int]) -> int | None:
    """Return the single column of times, or None. One beside machines' columns is a doubt."""
    place = table.place("processing_time", required=False)
    if place is None and not named and "processing_time" not in table.given:
        units = [p for p in table.unread() if _is_mere_unit(table.header[p])]
        place = units[0] if len(units) == 1 else None
        table.roles |= dict.fromkeys(units if len(units) == 1 else (), "processing_time")
    numbered = [p for p in table.unread() if headers.machine_number(table.header[p]) is not None]
    if place is not None and "processing_time" not in table.given and (named or numbered):
        flag = table.column_flag("processing_time", place)
        raise Doubt(
            f"the times may be in {table.place_name(place)}, or in those of the machines",
            remedy=f"give {flag} or --column processing_time=",
        )
    return place


def _is_mere_unit(header: object) -> bool:
    whole_header = durations.unit_in(f"({headers.normal(header)})")
    return durations.unit_in(header) is not None and whole_header in ("minutes", "hours")


def evident_places(table: Table) -> list[int]:
    """Return the machines' columns as far as the table itself shows them.

    Call this when all other columns have been read. A single unknown column is not evidence enough.
    """
    try:
        places = machine_places(table, None, gaps=True)
    except Doubt as doubt:
        doubt.remedy = f"{doubt.remedy}, or --column processing_time=HEADER"
        raise doubt.within("there is no column processing_time") from None
    header = table.header[places[0]]
    if len(places) == 1 and not (headers.is_operation(header) or headers.is_known(header)):
        raise Doubt(
            f"there is no column processing_time, unless it is {table.place_name(places[0])}",
            remedy=f"give {table.column_flag('processing_time', places[0])}",
        )
    for place in set(table.roles) - {*places, *table.given.values()}:
        run, role = sorted([*places, place]), table.roles[place]
        if patterns.is_alphabet([table.header[each] for each in run]):
            raise Doubt(
                f"{table.place_name(place)} may be a machine or the jobs' {role}",
                remedy=f"give {machines_flag(table, run)} or {table.column_flag(role, place)}",
            )
    return places


def name_of(table: Table, place: int) -> str:
    """Return the machine's name, which is its header without a unit in brackets."""
    title = table.title(place)
    return re.sub(r"(?<=\S)\s*[(\[][^()]*[)\]]$", "", title) if durations.unit_in(title) else title


def names_among_allowed(
    table: Table, place: int, count: int | None, has_speeds: bool
) -> list[str] | None:
    """Return the machines' names from the column of allowed machines.

    Return None if that column counts the machines from 0.
    """
    cells = (table.label(cell) for cell in table.cells(place) if not is_gap(cell))
    names = labels.in_order(part for cell in cells for part in labels.parts(cell))
    if count and all(re.fullmatch("[0-9]{1,9}", name) for name in names):
        from_one = str(count) in names and "0" not in names
        return [str(machine + 1) for machine in range(count)] if from_one else None
    is_unordered = has_speeds and not patterns.are_codes(names)
    if not names or count not in (None, len(names)) or is_unordered or labels.alike(names):
        raise SchedEnvError(
            f"{table.place_name(place)} names {len(names)} machines",
            remedy=f"name all in order, as in --machines {listed(names, ',') or 'Lathe,Mill'!r}",
        )
    return names


def allowed(table: Table, place: int, machines: labels.Machines) -> list[list[int]]:
    """Return the machines that each job may run on. A blank cell allows all of them."""
    found = table.values_at(
        place, lambda cell: machines.some(None if is_gap(cell) else table.label(cell))
    )
    note_numbering(table, place, machines)
    return found
