"""How the machines of a shop compare with one another."""

import numpy as np

from baselines.problems.parallel_shop.plans import ShopArrays
from sched_env.core.instance import Floats

USUAL_SETUP = 0.3
"""A good plan spends about this share of the mean setup per job."""


def machine_kinds(shop: ShopArrays) -> list[int]:
    """Give each machine a number, which it shares with those of equal times, setups and stops."""
    tables = _kinds_of_rows(shop.setup_time, shop.first_setup_time)
    setups = np.broadcast_to(tables, shop.num_machines)
    repeating = shop.repeating_count, shop.repeating_from, shop.repeating_to
    single = shop.single_count, shop.single_from, shop.single_to
    return _kinds_of_rows(shop.time_on.T, setups, *repeating, *single)


def _kinds_of_rows(*arrays: np.ndarray) -> list[int]:
    kinds: dict[bytes, int] = {}
    keys = (b"".join(row.tobytes() for row in rows) for rows in zip(*arrays, strict=True))
    return [kinds.setdefault(key, len(kinds)) for key in keys]


def identical_machines(shop: ShopArrays) -> list[list[int]]:
    """Return the groups of identical machines, each with at most one machine per job.

    Machines that can take no job are left out.
    """
    groups: dict[int, list[int]] = {}
    for machine, kind in enumerate(machine_kinds(shop)):
        if shop.time_on[:, machine].any():
            groups.setdefault(kind, []).append(machine)
    return [group[: shop.num_jobs] for group in groups.values()]


def usual_times(shop: ShopArrays) -> Floats:
    """Return the times by job and machine, or inf where the machine cannot take the job.

    A machine whose setups for the job are longer than another's counts as that much slower.
    """
    usual = USUAL_SETUP * shop.setup_time.mean(axis=1)
    excess = (usual - usual.min(axis=0))[:, shop.family].T
    return np.where(shop.time_on > 0, shop.time_on + excess, np.inf)
