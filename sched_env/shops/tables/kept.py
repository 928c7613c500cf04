"""Reading the part of an earlier plan that stays as it is."""

from collections.abc import Sequence
from typing import NamedTuple

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files.account import Account
from sched_env.files.columns import labels
from sched_env.files.messages import listed, quoted, without_job_table_flags
from sched_env.files.reading import Reading
from sched_env.files.schedules.opening import plan_rows
from sched_env.files.schedules.plans import Row
from sched_env.files.source import FilePath, Source
from sched_env.files.values import dates, moments, numerals


class Kept(NamedTuple):
    until: float
    rows: list[Row]
    set_up_for: dict[int, str]
    """The family of each machine's last job that is gone, if none of its kept jobs is earlier."""


def read_kept(reading: Reading, path: FilePath, until: str) -> Kept:
    """Return the plan's rows that start before `until`, and whose jobs are still to be done."""
    instance, account, clock = reading.instance, reading.account, Clock.of(reading.instance)
    time = _time(until, clock, reading.account)
    with account.within(path), without_job_table_flags():
        rows = plan_rows(instance, Source(path, account), None, starts_only=False, is_earlier=True)
        early = sorted((row for row in rows if (row.start or 0) < time), key=lambda r: r.start or 0)
        kept = [row for row in early if isinstance(row.job, int)]
        for row in kept:
            job = f"job {instance.job_name(int(row.job))}"
            if isinstance(row.machine, str):
                raise SchedEnvError(f"{job} is on {quoted(row.machine)}, which is no machine now")
            if (row.start or 0) < 0:
                remedy = "keep the begin of the earlier plan, or mark the job as done"
                raise SchedEnvError(
                    f"{job} starts before {clock.shown(0)}, the beginning", remedy=remedy
                )
        if gone := [quoted(row.job) for row in early if isinstance(row.job, str)]:
            account.note(
                f"these jobs are no longer to be done, and so are not kept: {listed(gone)}"
            )
        if not instance.job_names:
            account.assume("its jobs go by their places in the list", "a column job names them")
    account.note(f"kept {len(kept):,} of the operations in {path}, until {clock.shown(time)}")
    return Kept(time, kept, _set_up_for(early, reading))


def _time(until: str, clock: Clock, account: Account) -> float:
    if numerals.is_number(until) and not dates.is_date(until):
        return fields.time("--until", numerals.to_number(until, ".", False))
    if clock.begin is None:
        raise SchedEnvError(f"--until {quoted(until)} is no number", remedy=moments.GIVE_BEGIN)
    written = moments.one_date("--until", until, clock.begin, account.options.date_order)
    if (time := clock.time(moments.on_the_wall(written.moment, account))) < 0:
        raise SchedEnvError(f"--until is before {clock.shown(0)}, the beginning")
    return time


def _set_up_for(early: Sequence[Row], reading: Reading) -> dict[int, str]:
    """Return the families that the jobs that are gone have left on their machines."""
    table, known = reading.table, {}
    places = {role: place for place, role in table.roles.items()} if table else {}
    if table and {"job", "family"} <= set(places):  # It still has the rows of jobs that are done.
        known = {labels.key(x.at(places["job"])): x.at(places["family"]) for x in table.grid.lines}
    found, has_kept = dict[int, str](), set[int | str]()
    for row in early if vars(reading.instance)["family_names"] else ():
        family = row.family or known.get(labels.key(row.job))
        if isinstance(row.job, int):
            has_kept.add(row.machine)
        elif isinstance(row.machine, int) and row.machine not in has_kept and family is not None:
            found[row.machine] = labels.label_of(family)
    return found if vars(reading.instance)["setup_times"] else {}
