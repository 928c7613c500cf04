"""Planning anew from some time on, around the operations that have started before it."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from sched_env.core.schedule import Operation, Schedule
from sched_env.problems.parallel_shop.instance import ParallelShop
from sched_env.shops.model import ticks

_BY_JOB = ("weights", "release_dates", "due_dates", "job_names")


class Remainder:
    """The jobs that are not kept, as a shop of their own.

    In it, each machine is stopped until `until` or the end of its kept work, and is then set up for
    the last job that it keeps.
    """

    def __init__(self, whole: ParallelShop, kept: Sequence[Operation], until: float) -> None:
        self.whole, self.kept, self.until = whole, tuple(kept), until
        self.jobs = sorted(set(range(whole.num_jobs)) - {operation.job for operation in kept})
        self._last = {op.machine: op for op in sorted(kept, key=lambda op: op.start)}
        self.shop = self._shop() if self.jobs else None
        """It is None if every job is kept."""

    def _shop(self) -> ParallelShop:
        whole, changes = self.whole, dict[str, object]()
        for field in _BY_JOB:
            if values := getattr(whole, field):
                changes[field] = [values[job] for job in self.jobs]
        times = [whole.processing_times[job] for job in self.jobs]
        # A shorter first setup must not open a machine that the whole shop closes to the job.
        can_take = ticks.times_and_eligibility(whole, whole.processing_times)[1][self.jobs]
        if not can_take.all():
            listed = np.broadcast_to(
                np.array(times, object).reshape(len(times), -1), can_take.shape
            )
            times = np.where(can_take, listed, None).tolist()  # type: ignore[call-overload]
        field = "extra_stops" if whole.cycle else "stops"
        changes[field] = [
            [*stops, (0, max(self.until, self._last[m].end if m in self._last else 0))]
            for m, stops in enumerate(getattr(whole, field) or [()] * whole.machines)
        ]
        return dataclasses.replace(whole, processing_times=times, **changes, **self._setups())  # type: ignore[arg-type]

    def _setups(self) -> dict[str, object]:
        whole, families = self.whole, ticks.families(self.whole)
        if whole.num_families is None:
            return {"families": None, "family_names": None}
        shape = whole.machines, whole.num_families
        first = np.broadcast_to(np.array(whole.first_setup_times or 0, float), shape).copy()
        tables = np.broadcast_to(np.array(whole.setup_times or 0, float), (*shape, shape[1]))
        for machine, operation in self._last.items():
            first[machine] = tables[machine, families[operation.job]]
        return {"families": families[self.jobs], "first_setup_times": first}

    def joined(self, schedule: Schedule | None) -> Schedule:
        """Return the whole shop's schedule, from one of the remainder."""
        new = (
            op._replace(job=self.jobs[op.job]) for op in (schedule.operations if schedule else ())
        )
        operations = sorted([*self.kept, *new], key=lambda op: (op.start, op.machine))
        return Schedule(self.whole, tuple(operations))

    def costs_add_up(self) -> bool:
        """Return whether the whole objective is the remainder's, plus a constant."""
        return not (self.kept and any(self.whole.coefficients[t] for t in ("makespan", "machines")))

    def keeps_a_proof(self, schedule: Schedule) -> bool:
        """Return whether an optimum of the remainder is also the best way to go on."""
        terms = {term for term, coefficient in self.whole.coefficients.items() if coefficient}
        ends_last = all(operation.end <= schedule.makespan for operation in self.kept)
        return self.costs_add_up() or ("machines" not in terms and (ends_last or len(terms) == 1))
