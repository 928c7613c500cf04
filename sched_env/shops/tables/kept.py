"""Reading the part of an earlier plan that stays as it is."""

from collections.abc import Sequence
from typing import NamedTuple

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files.account import Account
from sched_env.files.cells.lines import Cell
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
    """The family that each machine is set up for, by a job that is no longer to be done."""


def read_kept(reading: Reading, path: FilePath, until: str) -> Kept:
    """Return the plan's rows that start before `until`, and are still to be done."""
    instance, account, clock = reading.instance, reading.account, Clock.of(reading.instance)
    time = _time(until, clock, reading.account)
    with account.within(path), without_job_table_flags():
        rows = plan_rows(instance, Source(path, account), None, starts_only=False, is_earlier=True)
        early = sorted((row for row in rows if (row.start or 0) < time), key=lambda r: r.start or 0)
        kept = [row for row in early if not row.is_gone]
        for row in kept:
            job = row.name(instance)
            if isinstance(row.machine, str):
                raise SchedEnvError(f"{job} is on {quoted(row.machine)}, which is no machine now")
            if (row.start or 0) < 0:
                remedy = "keep the begin of the earlier plan, or mark the job as done"
                fault = f"{job} starts before {clock.shown(0)}, the beginning"
                raise SchedEnvError(fault, remedy=remedy)
        gone = [row.job for row in early if isinstance(row.job, str)]
        if instance.has_routes and len(kept) < len(early):
            names = listed(row.name(instance) for row in early if row.is_gone)
            account.note(f"these are no longer to be done, and so are not kept: {names}")
        elif gone:
            names = listed(map(quoted, gone))
            account.note(f"these jobs are no longer to be done, and so are not kept: {names}")
        for row in (row for row in early if _is_step_unknown(row, reading)):
            text = f"{row.name(instance)} is not in its route now, and so is not kept"
            account.assume(text, "list it as done, or give it the number that it had")
        spellings = {labels.key(name): name for name in instance.job_names or ()}
        for name in (name for name in gone if labels.key(name) in spellings):
            other = quoted(spellings[labels.key(name)])
            account.assume(f"{quoted(name)} and {other} are two jobs", "spell one job alike")
        if not instance.job_names:
            account.assume("its jobs go by their places in the list", "a column job names them")
        set_up_for = _set_up_for(rows, early, reading) if vars(instance)["setup_times"] else {}
    account.note(f"kept {len(kept):,} of the operations in {path}, until {clock.shown(time)}")
    return Kept(time, kept, set_up_for)


def _is_step_unknown(row: Row, reading: Reading) -> bool:
    """Return whether the row's job is still open, and its step is neither open nor finished."""
    if isinstance(row.job, str) or not row.is_gone:
        return False
    steps = reading.table.steps if reading.table else None
    return not steps or row.step not in steps.finished[row.job]


def _time(until: str, clock: Clock, account: Account) -> float:
    if numerals.is_number(until) and not dates.is_date(until):
        return fields.time("--until", numerals.to_number(until, ".", False))
    if clock.begin is None:
        raise SchedEnvError(f"--until {quoted(until)} is no number", remedy=moments.GIVE_BEGIN)
    written = moments.one_date("--until", until, clock.begin, account.options.date_order)
    if (time := clock.time(moments.on_the_wall(written.moment, account))) < 0:
        raise SchedEnvError(f"--until is before {clock.shown(0)}, the beginning")
    return time


def _set_up_for(rows: Sequence[Row], early: Sequence[Row], reading: Reading) -> dict[int, str]:
    """Return the families that the jobs that are gone have left on their machines."""
    found = {row.machine: row.set_up_for for row in rows if row.set_up_for is not None}
    last_kept, listed_families = dict[int | str, str](), _families_by_job(reading)
    for row in early:
        name, job = row.name(reading.instance), row.job_name(reading.instance)
        if not row.is_gone:
            last_kept[row.machine] = name
        elif earlier := last_kept.get(row.machine):
            text = f"{name} sets no machine up, since {earlier} before it is not done"
            reading.account.assume(text, f"mark {earlier} as done if it is")
        elif not vars(reading.instance)["family_names"]:
            found[row.machine] = job  # Each job is a family of its own.
        elif (family := row.family or listed_families.get(labels.key(job))) is not None:
            found[row.machine] = family
        else:
            text = f"{name} sets no machine up, since its family is not known"
            reading.account.assume(text, "list it as done, or fill in set_up_for for its machine")
    return {m: labels.label_of(family) for m, family in found.items() if isinstance(m, int)}


def _families_by_job(reading: Reading) -> dict[str, Cell]:
    """Return the families in the table of orders, which still has the rows that are done."""
    places = {role: place for place, role in reading.table.roles.items()} if reading.table else {}
    if reading.table is None or not {"job", "family"} <= set(places):
        return {}
    if reading.table.steps and "family" in reading.table.steps.table.roles.values():
        return {}  # They differ by step.
    pairs = (
        (line.at(places["job"]), line.at(places["family"])) for line in reading.table.grid.lines
    )
    return {labels.key(job): family for job, family in pairs if family is not None}
