"""Reading the times of a shop's jobs, once their columns are known."""

from collections.abc import Collection, Sequence

from sched_env.core.clock import Clock
from sched_env.files.columns.table import Table
from sched_env.files.values.lengths import Lengths
from sched_env.shops.model.values import Times
from sched_env.shops.tables import machine_columns

JobTime = float | None | tuple[float | None, ...]
"""A job's one time, or its time on each machine with None where it cannot run."""

_ACTUAL_ON = ("actual{}", "{}actual", "actualtime{}", "actualtimeon{}", "{}actualtime")


def of_jobs(
    table: Table, places: Sequence[int], clock: Clock, allows_zero: bool = False
) -> Sequence[float | None]:
    """Return each line's time. Of two columns, a whole time comes before a time per piece."""
    read = Times(clock.unit).time if allows_zero else Times(clock.unit).duration
    columns = [Lengths(table, place, clock).all(read, gaps=len(places) > 1) for place in places]
    if len(places) == 1:
        return columns[0]
    times = []
    for line, whole, by_piece in zip(table.lines, *columns, strict=True):
        if whole is None and by_piece is None:
            table.account.refuse(table.error(line, places[0], "the cell is blank"))
        elif whole and by_piece and abs(whole - by_piece) > 0.01 * whole:
            table.assume(
                places[0], "holds where a time per piece differs", "fill in only one of them"
            )
        times.append(whole or by_piece or 0)
    return times


def by_machine(table: Table, places: Sequence[int], clock: Clock) -> list[tuple[float | None, ...]]:
    """Return each job's time in each of these columns, with None for a blank."""
    read = Times(clock.unit).duration
    return list(zip(*(Lengths(table, p, clock).all(read, gaps=True) for p in places), strict=True))


def lengthened(times: Sequence[JobTime], extras: Sequence[float | None]) -> list[JobTime]:
    """Return the times with each job's extra time added."""

    def plus(time: float | None, extra: float | None) -> float | None:
        return time and round(time + (extra or 0), 12)

    return [
        tuple(plus(each, extra) for each in time) if isinstance(time, tuple) else plus(time, extra)
        for time, extra in zip(times, extras, strict=True)
    ]


def only_on(time: JobTime, machines: Collection[int], count: int) -> JobTime:
    """Return the job's time on each machine, with None outside `machines`."""
    row = time if isinstance(time, tuple) else (time,) * count
    return tuple(row[machine] if machine in machines else None for machine in range(count))


def actual(
    table: Table,
    place: int | None,
    machines: Sequence[str] | None,
    estimates: Sequence[JobTime],
    clock: Clock,
) -> list[JobTime] | None:
    """Return the actual times in the shape of the estimates, or None if there are none.

    They are at `place`, or in one column for each of the `machines`. One actual time is enough for
    a job whose estimate is the same on all its machines.
    """
    found = machine_columns.places_named(table, machines or (), _ACTUAL_ON)
    given: Sequence[JobTime]
    if found and all(found):
        given = by_machine(table, [table.claim(each[0], "actual_time") for each in found], clock)
    elif place is None:
        return None
    else:
        given = of_jobs(table, [place], clock)
    times = []
    for line, row, time in zip(table.lines, estimates, given, strict=True):
        if isinstance(row, tuple):
            if not isinstance(time, tuple) and len(set(row) - {None}) > 1:
                fault = "there is one actual time for unlike machines"
                remedy = "give each a column such as 'Actual Lathe', or give --column actual_time="
                raise table.error(line, table.required("actual_time"), fault, remedy)
            time = only_on(time, [m for m, each in enumerate(row) if each is not None], len(row))
        times.append(time)
    return times
