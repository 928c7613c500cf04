"""Reading a shop's machines: from the setting `machines`, or from a table with one row for each."""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files import beside
from sched_env.files.account import Account
from sched_env.files.cells.lines import Cell, is_gap
from sched_env.files.columns import headers, labels
from sched_env.files.columns.table import Table
from sched_env.files.messages import quoted
from sched_env.files.options import Values
from sched_env.files.values import numerals, shifts, units
from sched_env.files.values.moments import Moments
from sched_env.shops.model.values import distinct_names, is_list, speed

Entry = TypeVar("Entry")


class MachineTable(NamedTuple):
    """What is known of the machines. Each list has one entry per machine, or none at all."""

    number: int | None
    names: Sequence[str] | None
    speeds: Sequence[float] = ()
    shifts: Sequence[str | None] = ()
    set_up_for: Sequence[str | None] = ()
    free_from: Sequence[float] = ()

    def only(self, rows: Sequence[int]) -> "MachineTable":
        def chosen(column: Sequence[Entry]) -> list[Entry]:
            return [column[row] for row in rows if column]

        lists = chosen(self.speeds), chosen(self.shifts), chosen(self.set_up_for)
        return MachineTable(len(rows), chosen(self.names or ()), *lists, chosen(self.free_from))

    def by_name(self) -> labels.Machines:
        if self.number is None:
            remedy = "give --machines with their number, or with their names as in Lathe,Mill"
            raise SchedEnvError("the shop needs 'machines'", field="machines", remedy=remedy)
        return labels.Machines(self.number, self.names)


def machines_in(settings: Values, clock: Clock, account: Account) -> MachineTable:
    """Return the machines that the settings give. A table stays there once it is read."""
    given, names = settings.get("machines"), settings.get("machine_names")
    if beside.is_file(given):
        settings["machine_table"], given = settings.pop("machines"), None
    if isinstance(given, str):
        given = number_or_text(str(given)) if numerals.is_number(given) else split(given)
    if is_list(given):
        given, names = len(given), given
    count = None if given is None else fields.whole("machines", given, 1, fields.MAX_MACHINES)
    if names is not None:
        count = count or len(fields.each("machines", names, fields.as_given, item="machine"))
        names = distinct_names("machines", names, count, "machine")
    if (table := settings.get("machine_table")) is None:
        return MachineTable(count, names)
    if not isinstance(table, MachineTable):
        table = settings["machine_table"] = _read(table, clock, account)
    if names and set(names) <= set(own := list(table.names or ())):
        return table.only(list(map(own.index, names)))
    if names or count not in (None, table.number):
        account.assume(
            "--machines replaces the table of machines", "--ignore machines confirms that"
        )
        return MachineTable(count, names)
    return table


def split(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")]


def number_or_text(text: str) -> float | str:
    with contextlib.suppress(ValueError):
        return float(text)
    return text


def _read(given: object, clock: Clock, account: Account) -> MachineTable:
    with beside.opened("machines", given, account, fields.MAX_MACHINES) as sheet:
        if not (table := sheet and beside.table_of(sheet, account)):
            raise SchedEnvError("needs a header, and one row per machine")
        named = [p for p in table.places("job") if table.title(p).lower() in ("name", "id")]
        place = table.place("machine", required=not named)
        names = table.labels_at(table.claim(named[0], "machine") if place is None else place)
        if headers.column_named(names[-1]) == "total":
            raise SchedEnvError(f"{quoted(names[-1])} is no machine", remedy="delete its row")
        if len(set(map(labels.key, names))) < len(names):
            raise SchedEnvError("each machine needs a name of its own")
        found = MachineTable(len(names), tuple(names), _speeds(table))
        if (place := table.place("shifts", required=False)) is not None:
            found = found._replace(shifts=table.values_at(place, _shifts))
        if (place := table.place("set_up_for", required=False)) is not None:
            families = table.values_at(place, lambda c: None if is_gap(c) else table.label(c))
            found = found._replace(set_up_for=families)
        moments = Moments(table, clock)
        if (place := moments.place("free_from")) is not None:
            found = found._replace(free_from=moments.at(place, gap=0))
        table.close()
    return found


def _speeds(table: Table) -> Sequence[float]:
    if (place := table.place("speed", required=False)) is None:
        return ()
    if (unit := units.split(table.header[place])[1]) not in ("", "x", "%", "factor", "relative"):
        remedy = "give 1 for the usual speed, and put rates among the orders"
        raise table.refusal(place, f"is in {quoted(unit)}, but a speed is a factor", remedy)

    def factor(cell: Cell) -> float:
        if is_gap(cell):
            return 1
        is_percent = isinstance(cell, str) and cell.endswith("%")
        number = table.number(str(cell).rstrip("% ") if is_percent else cell)
        is_percent |= unit == "%" and number > 5  # A cell that is formatted so holds a share.
        return speed("the speed", number / 100 if is_percent else number)

    speeds = table.values_at(place, factor)
    if max(speeds) > 10:
        table.assume(place, f"divides times by up to {max(speeds):g}", "the usual speed is 1")
    return speeds


def _shifts(cell: Cell) -> str | None:
    if is_gap(cell):
        return None
    shifts.time_off(cell)  # A fault is named here, with its cell.
    return str(cell)
