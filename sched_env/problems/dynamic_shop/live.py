"""A live shop whose jobs have one operation each."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Ints
from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.shops.kernels.placing import NO_FAMILY
from sched_env.shops.live.clock import are_plain_numbers
from sched_env.shops.live.jobs import JOB_KEYS, Record, Rounding, read_jobs
from sched_env.shops.live.state import LiveState, Offers, Situation, counted_from
from sched_env.shops.model import ticks
from sched_env.shops.model.shop import Shop


class LiveQueue(LiveState):
    job_keys = ("processing_time", *JOB_KEYS)

    @staticmethod
    def shop_of(facts: Record) -> DynamicShop:
        return DynamicShop(**facts, processing_times=[1], due_dates=[0], families=[0])

    def write(self, situation: Situation) -> Offers:
        shop, asking = self._shop, situation.asking
        read = read_jobs(shop, situation.queue, situation.clock, "processing_time")
        listed, times_on = _read_times(shop, [job["processing_time"] for job in situation.queue])
        episode, zero = self._begin(situation, read.release_dates)

        release_dates = counted_from(zero, read.release_dates)
        jobs = np.argsort(release_dates, kind="stable")[: self._batch.queue_size]
        listed, families = listed[jobs], np.array(read.families)[jobs]
        set_up_for = [machine.get("family", NO_FAMILY) for machine in situation.states]
        tables = np.minimum(range(shop.machines), len(self._setups) - 1)
        columns = {
            "processing_time": np.where(listed > 0, listed, listed.max()).min(axis=1),
            "weight": np.array(read.weights)[jobs],
            "release_date": release_dates[jobs],
            "due_date": counted_from(zero, read.due_dates)[jobs],
            "family": families * bool(shop.setup_times),
            "time_on": times_on[jobs],
            "setup_on": self._setups[tables, set_up_for][:, families].T,
        }
        for name, values in columns.items():
            episode[f"queue_{name}"][tuple(map(slice, values.shape))] = values
        episode["queue_length"], episode["num_beyond"] = len(jobs), len(release_dates) - len(jobs)
        times = times_on[jobs, asking]
        return Offers(jobs, times > 0, times, columns["setup_on"][:, asking])


def _read_times(shop: Shop, estimates: Sequence[Any]) -> tuple[Ints, Ints]:
    """Return the estimates by job and machine, as listed and at the machines' speeds."""
    if not are_plain_numbers(estimates, 1 / shop.scale, fields.MAX_TICKS / shop.scale):
        rows = [time if hasattr(time, "__len__") else [time] * shop.machines for time in estimates]
        estimates = Rounding(shop.time_unit).job_times("processing_times", rows, shop.machines)
    times_on = ticks.times_on(shop, estimates)
    for job in np.flatnonzero(~times_on.any(axis=1)):
        raise SchedEnvError(f"no machine can take job {job} of the queue")
    return ticks.listed_times(shop, estimates), times_on
