"""Reading what a job table says of machines: their columns of times, or which are allowed."""

import re
from collections.abc import Sequence

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.cells.lines import Cell, is_gap
from sched_env.files.columns import headers, labels, patterns
from sched_env.files.columns.machines import machine_places, machines_flag, note_numbering
from sched_env.files.columns.table import Table
from sched_env.files.messages import flag, listed, quoted
from sched_env.files.values import units

_BESIDE_A_NAME = ("{}", "{}time", "time{}", "timeon{}", "processingtime{}", "p{}")
_MAY_BE_MACHINES = re.compile(r"(production|prod)?(line|linie|cell|asset|equipment|press|oven)s?")


def named_places(table: Table, chosen: object, names: Sequence[str] | None) -> list[int]:
    """Return the columns of times that the user named in `machine_columns` or `machines`."""
    if chosen is not None:
        return machine_places(table, fields.each("machine_columns", chosen, fields.text))
    if not names or table.given.get("processing_time") is not None:
        return []
    found = places_named(table, names, _BESIDE_A_NAME)
    if not any(found):
        return []
    for name, each in zip(names, found, strict=True):
        if len(each) != 1:
            fault = f"{len(each) or 'no'} {table.place_noun}s are headed by {quoted(name)}"
            remedy = "give each machine one, or give --machine-columns or --column processing_time="
            raise SchedEnvError(fault, remedy=remedy)
    return [table.claim(each[0], "machine") for each in found]


def places_named(table: Table, names: Sequence[str], forms: Sequence[str]) -> list[list[int]]:
    """Return each name's places. Their headers are a form with the name in place of {}."""
    exact, places = dict[str, list[int]](), dict[str, set[int]]()
    for place in set(range(len(table.header))) - {*table.given.values(), *table.roles}:
        exact.setdefault(labels.key(header := table.header[place]), []).append(place)
        for text in (header, units.split(header)[0]):
            places.setdefault(headers.normal(text), set()).add(place)

    def of(name: str) -> list[int]:
        word, same = headers.normal(name), exact.get(labels.key(name), ())
        alike = {p for form in forms if word for p in places.get(form.format(word), ())}
        return sorted(same or alike)

    return list(map(of, names))


def time_places(table: Table, named: list[int]) -> list[int]:
    """Return the columns of the jobs' own times: whole times, times per piece, or both."""
    if table.places("processing_time") == [0] and all(map(headers.is_numbered_job, table.cells(0))):
        table.claim(0, "job", is_guess=True)  # The corner says what the whole table holds.
    places = [table.place(each, required=False) for each in ("processing_time", "time_per_piece")]
    found = [place for place in places if place is not None]
    if not found and not named and "processing_time" not in table.given:
        timed = [place for place in table.unread() if _is_mere_unit(table.header[place])]
        found = [table.claim(timed[0], "processing_time")] if len(timed) == 1 else []
    numbered = [p for p in table.unread() if headers.machine_number(table.header[p]) is not None]
    if found and "processing_time" not in table.given and (named or numbered):
        remedy = f"give {table.column_flag('processing_time', found[0])} or "
        remedy += "--column processing_time="
        raise table.refusal(found[0], "may hold the times, or the machines' columns may", remedy)
    return found


def _is_mere_unit(header: Cell) -> bool:
    is_bare = not units.split(header)[0] or headers.column_named(header) in ("rate", "speed")
    return is_bare and headers.names_a_time(header)


def evident_places(table: Table) -> list[int]:
    """Return the machines' columns as far as the table itself shows them.

    Call this when all other columns have been read. A single unknown column is not evidence enough.
    """
    try:
        places = machine_places(table, None, gaps=True)
    except SchedEnvError as doubt:
        doubt.remedy = doubt.remedy and f"{doubt.remedy}, or --column processing_time=HEADER"
        raise doubt.within("there is no column processing_time") from None
    header = table.header[places[0]]
    if len(places) == 1 and not (headers.is_operation(header) or headers.is_known(header)):
        fault = f"there is no column processing_time, unless it is {table.place_name(places[0])}"
        raise SchedEnvError(fault, remedy=f"give {table.column_flag('processing_time', places[0])}")
    for place in set(table.roles) - {*places, *table.given.values()}:
        run, role = sorted([*places, place]), table.roles[place]
        if role != "ignored" and patterns.is_alphabet([table.header[each] for each in run]):
            remedy = f"give {machines_flag(table, run)} or {table.column_flag(role, place)}"
            raise table.refusal(place, f"may be a machine or the jobs' {role}", remedy)
    return places


def name_of(table: Table, place: int) -> str:
    """Return the machine's name, which is its header without a unit in brackets."""
    title = table.title(place)
    return (
        re.sub(r"(?<=\S)\s*[(\[][^()]*[)\]]$", "", title) if headers.names_a_time(title) else title
    )


def place_of_machines(table: Table, machines: labels.Machines | None) -> int | None:
    """Return the column that names each line's machines. Its header or its cells may show it."""
    if (place := table.place("machine", required=False)) is not None or "machine" in table.given:
        return place
    names_of_jobs = (table.places("job") or [0])[: table.is_of_jobs]
    for place in table.unread():
        if place in names_of_jobs or table.has_amounts(place):
            continue
        cells = {str(cell) for cell in table.cells(place) if not is_gap(cell)}
        names = (part for cell in cells for part in labels.parts(cell) or [cell])
        is_like = _MAY_BE_MACHINES.fullmatch(headers.normal(table.header[place]))
        if cells and (is_like or (machines and all(map(machines.has, names)))):
            return table.claim(place, "machine", is_guess=True)
    return None


def names_among_allowed(
    table: Table, place: int, count: int | None, has_speeds: bool
) -> list[str] | None:
    """Return the machines' names from the column of allowed machines.

    Return None if that column counts the machines from 0.
    """
    cells = table.values_at(place, lambda cell: "" if is_gap(cell) else table.label(cell))
    cells = [cell for cell in dict.fromkeys(cells) if not labels.is_placeholder(cell)]
    names = labels.in_order(part for cell in cells for part in labels.parts(cell))
    if count and all(re.fullmatch("[0-9]{1,9}", name) for name in names):
        from_one = str(count) in names and "0" not in names
        return [str(machine + 1) for machine in range(count)] if from_one else None
    is_unordered = has_speeds and not patterns.are_codes(names)
    machines = flag("machines", listed(names, ",") or "Lathe,Mill")
    if not names or count not in (None, len(names)) or is_unordered or labels.alike(names):
        remedy = f"name all in order, as in {machines}"
        raise table.refusal(place, f"names {len(names)} machines", remedy)
    table.account.note(f"the machines in {table.place_name(place)} are {', '.join(names)}")
    if lists := [cell for cell in cells if len(labels.parts(cell)) > 1]:
        reading = f"lists several machines in {', '.join(map(quoted, lists[:20]))}"
        table.assume(place, reading, f"{machines} confirms that")
    return names


def allowed(table: Table, place: int, machines: labels.Machines) -> list[Sequence[int]]:
    """Return the machines that each line names. A blank cell stands for all of them."""

    def read(cell: Cell) -> Sequence[int]:
        label = None if is_gap(cell) else table.label(cell)
        if label and not machines.has(label) and labels.is_placeholder(label):
            table.assume(place, f"has {quoted(label)} for every machine", "leave it blank instead")
            label = None
        return machines.some(label)

    found = table.each(place, lambda line: read(line.at(place)), machines.some(None))
    note_numbering(table, place, machines)
    return found
