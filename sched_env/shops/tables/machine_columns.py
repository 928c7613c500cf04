"""What a shop's job table says of its machines: a column of times for each, or those allowed."""

import re
from typing import Any

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.columns import headers, labels, patterns
from sched_env.files.columns.machines import machine_places, machines_flag
from sched_env.files.columns.table import Table
from sched_env.files.options import Doubt
from sched_env.files.values import durations
from sched_env.files.values.times import is_gap

_BESIDE_A_NAME = ("{}", "{}time", "time{}", "timeon{}", "processingtime{}", "p{}", "{}hours")


def named_places(table: Table, chosen: Any, names: list[str] | None) -> list[int]:
    """The columns of times that the user has named, by `machine_columns` or by `machines`."""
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
                f"{len(each) or 'no'} {table.place_noun}s are headed by the machine {name!r}",
                "give --machine-columns in the order of --machines, or --column processing_time=",
            )
    table.roles |= dict.fromkeys(places, "machine")
    return places


def places_named(table: Table, name: str, patterns: tuple[str, ...]) -> list[int]:
    spellings = {pattern.format(headers.normal(name)) for pattern in patterns}
    return [
        place
        for place, header in enumerate(table.header)
        if headers.normal(header) in spellings and place not in table.given.values()
    ]


def time_place(table: Table, named: list[int]) -> int | None:
    """The one column of times. Beside machines' columns, it leaves in doubt which to read."""
    place = table.place("processing_time", required=False)
    if place is None and not named and "processing_time" not in table.given:
        units = [p for p in table.unread() if _is_mere_unit(table.header[p])]
        place = units[0] if len(units) == 1 else None
        table.roles |= dict.fromkeys(units if len(units) == 1 else (), "processing_time")
    numbered = [p for p in table.unread() if headers.machine_number(table.header[p]) is not None]
    if place is not None and "processing_time" not in table.given and (named or numbered):
        raise Doubt(
            f"the times may be in {table.title(place)!r}, or in the machines' {table.place_noun}s",
            f"give {table.column_flag('processing_time', place)} or --column processing_time=",
        )
    return place


def _is_mere_unit(header: Any) -> bool:
    return durations.unit_in(header) is not None and durations.unit_in(
        f"({headers.normal(header)})"
    ) in ("minutes", "hours")


def evident_places(table: Table) -> list[int]:
    """Call it when all else has been read. One unknown column alone shows nothing."""
    try:
        places = machine_places(table, None, gaps=True)
    except Doubt as doubt:
        raise Doubt(
            f"there is no column processing_time, and {doubt.cause}",
            f"{doubt.remedy}; or name it with --column processing_time=HEADER",
        ) from None
    header = table.header[places[0]]
    if len(places) == 1 and not (headers.is_operation(header) or headers.is_known(header)):
        raise Doubt(
            f"there is no column processing_time, unless it is {table.title(places[0])!r}",
            f"give {table.column_flag('processing_time', places[0])}",
        )
    for place in set(table.roles) - {*places, *table.given.values()}:
        run, role = sorted([*places, place]), table.roles[place]
        if patterns.is_alphabet([table.header[each] for each in run]):
            raise Doubt(
                f"{table.title(place)!r} may be a machine or the jobs' {role}",
                f"give {machines_flag(table, run)} or {table.column_flag(role, place)}",
            )
    return places


def name_of(table: Table, place: int) -> str:
    """Its header, without a unit in brackets."""
    title = table.title(place)
    return re.sub(r"(?<=\S)\s*[(\[][^()]*[)\]]$", "", title) if durations.unit_in(title) else title


def names_among_allowed(
    table: Table, place: int, count: int | None, has_speeds: bool
) -> list[str] | None:
    """Of the machines, where only the column of those allowed names them. None for 0, 1, 2…"""
    cells = (table.label(cell) for cell in table.cells(place) if not is_gap(cell))
    names = labels.in_order(part for cell in cells for part in labels.parts(cell or ""))
    if count and all(re.fullmatch("[0-9]{1,9}", name) for name in names):
        from_one = str(count) in names and "0" not in names
        return [str(machine + 1) for machine in range(count)] if from_one else None
    is_unordered = has_speeds and not patterns.are_codes(names)
    if not names or count not in (None, len(names)) or is_unordered or labels.alike(names):
        raise SchedEnvError(
            f"the {table.place_noun} {table.title(place)!r} names {len(names)} machines; name all "
            f"there are, in order, as in --machines {','.join(names[:12]) or 'Lathe,Mill'!r}"
        )
    return names


def allowed(table: Table, place: int, machines: labels.Machines) -> list[list[int]]:
    """For each job. A blank allows all."""
    found = table.values_at(
        place, lambda cell: machines.some(None if is_gap(cell) else table.label(cell))
    )
    if machines.may_count_from_one:
        table.note(place, "was read with machines counted from 0")
    return found
