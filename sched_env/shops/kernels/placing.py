"""When an operation runs if it is put last on a machine. All times are ticks.

An operation is an index of the fields `family` and `first_setup_time`. In the shops whose jobs
have one operation each, it is the job's number.
"""

from typing import NamedTuple

from sched_env.engine.jit import inlined
from sched_env.shops.kernels.timing import ShopData, earliest_run

NO_FAMILY = -1
"""What a machine is set up for before its first job."""


class Run(NamedTuple):
    start: int
    end: int
    setup: int


@inlined
def setup_table(shop: ShopData, machine: int) -> int:
    """Return the machine's index into `setup_time` and `first_setup_time`."""
    return min(machine, shop.num_machines_or_one - 1)


@inlined
def setup_before(shop: ShopData, operation: int, machine: int, set_up_for: int) -> int:
    """Return the operation's setup on a machine that is set up for that family."""
    table = setup_table(shop, machine)
    if set_up_for == NO_FAMILY:
        return shop.first_setup_time[table, operation]
    return shop.setup_time[table, set_up_for, shop.family[operation]]


@inlined
def has_setups(shop: ShopData, operations: int) -> bool:
    found = shop.num_families > 1
    for table in range(0 if found else shop.num_machines_or_one):
        found |= shop.setup_time[table, 0, 0] > 0
        for operation in range(operations):
            found |= shop.first_setup_time[table, operation] > 0
    return found


@inlined
def run_after(
    shop: ShopData,
    operation: int,
    machine: int,
    set_up_for: int,
    free_at: int,
    release: int,
    time: int,
) -> Run:
    """Return the earliest run of an operation that may start at `release` and takes `time`."""
    setup = setup_before(shop, operation, machine, set_up_for)
    start, end = earliest_run(shop, machine, max(free_at, release), setup + time)
    return Run(start, end, setup)


@inlined
def job_after(shop: ShopData, job: int, machine: int, set_up_for: int, free_at: int) -> Run:
    """Return the earliest run of a job that is one operation."""
    release, time = shop.release_date[job], shop.time_on[job, machine]
    return run_after(shop, job, machine, set_up_for, free_at, release, time)
