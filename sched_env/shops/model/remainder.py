"""Planning anew from some time on, around the operations that have started before it."""

import collections
import dataclasses
from collections.abc import Sequence

import numpy as np

from sched_env.core.instance import Ints
from sched_env.core.schedule import Operation, Schedule, operation_in, step_of
from sched_env.shops.model import ticks
from sched_env.shops.model.routes import RoutedShop
from sched_env.shops.model.shop import Shop

_BY_JOB = ("weights", "release_dates", "due_dates", "job_names")


class Remainder:
    """The operations that are not kept, as a shop of their own.

    In it, each machine is stopped until `until` or the end of its kept work, and is then set up for
    the last operation that it keeps. A machine that the whole shop closes to an operation stays
    closed, although a shorter first setup might now fit there.
    """

    def __init__(self, whole: Shop, kept: Sequence[Operation], until: float) -> None:
        self.whole, self.kept, self.until = whole, tuple(kept), until
        self._steps_kept = collections.Counter(operation.job for operation in kept)
        lengths = np.diff(whole.first_operations).tolist()
        self.jobs = [job for job, length in enumerate(lengths) if self._steps_kept[job] < length]
        self._last = {op.machine: op for op in sorted(kept, key=lambda op: (op.start, op.end))}
        self.shop = self._shop() if self.jobs else None
        """It is None if every operation is kept."""

    def _shop(self) -> Shop:
        whole, changes = self.whole, dict[str, object]()
        for field in _BY_JOB:
            if values := getattr(whole, field):
                changes[field] = [values[job] for job in self.jobs]
        changes |= self._routes(whole) if isinstance(whole, RoutedShop) else self._times()
        field = "extra_stops" if whole.cycle else "stops"
        changes[field] = [
            [*stops, (0, max(self.until, self._last[m].end if m in self._last else 0))]
            for m, stops in enumerate(getattr(whole, field) or [()] * whole.machines)
        ]
        return dataclasses.replace(whole, **changes, **self._setups())  # type: ignore[arg-type]

    def _times(self) -> dict[str, object]:
        given = vars(self.whole)["processing_times"]
        times = [given[job] for job in self.jobs]
        can_take = ticks.times_and_eligibility(self.whole, given)[1][self.jobs]
        if can_take.all():
            return {"processing_times": times}
        listed = np.broadcast_to(np.array(times, object).reshape(len(times), -1), can_take.shape)
        return {"processing_times": np.where(can_take, listed, None).tolist()}  # type: ignore[call-overload]

    def _routes(self, whole: RoutedShop) -> dict[str, object]:
        can_take, routes = whole.alternatives.can_take, []
        for job in self.jobs:
            steps = zip(
                whole.routes[job][self._steps_kept[job] :], self._left(job, can_take), strict=True
            )
            routes.append(
                [[pair for pair, may in zip(*step, strict=False) if may] for step in steps]
            )
        ready = [max(time, self.until) for time in whole.release_dates or [0] * whole.num_jobs]
        for operation in self.kept:
            ready[operation.job] = max(ready[operation.job], operation.end)
        releases = [ready[job] for job in self.jobs]
        return {"routes": routes, "release_dates": releases, "step_names": None}

    def _left(self, job: int, by_operation: np.ndarray) -> Ints:
        """Return the entries of the job's operations that are not kept."""
        first, after = self.whole.first_operations[job : job + 2]
        return by_operation[first + self._steps_kept[job] : after]

    def _setups(self) -> dict[str, object]:
        whole, families = self.whole, ticks.families(self.whole)
        if whole.num_families is None:
            return {"families": None, "family_names": None}
        shape = whole.machines, whole.num_families
        first = np.broadcast_to(np.array(whole.first_setup_times or 0, float), shape).copy()
        tables = np.broadcast_to(np.array(whole.setup_times or 0, float), (*shape, shape[1]))
        for machine, operation in self._last.items():
            first[machine] = tables[machine, families[whole.number_of(operation)]]
        left = [self._left(job, families) for job in self.jobs]
        return {
            "families": left if whole.has_routes else np.concatenate(left),
            "first_setup_times": first,
        }

    def joined(self, schedule: Schedule | None) -> Schedule:
        """Return the whole shop's schedule, from one of the remainder."""
        operations = list(self.kept)
        for new in schedule.operations if schedule else ():
            job = self.jobs[new.job]
            step = self._steps_kept[job] + step_of(new)
            operations.append(operation_in(self.whole, job, new.machine, new.start, new.end, step))
        return Schedule(
            self.whole, tuple(sorted(operations, key=lambda op: (op.start, op.machine)))
        )

    def costs_add_up(self) -> bool:
        """Return whether the whole objective is the remainder's, plus a constant."""
        return not (self.kept and any(self.whole.coefficients[t] for t in ("makespan", "machines")))

    def keeps_a_proof(self, schedule: Schedule) -> bool:
        """Return whether an optimum of the remainder is also the best way to go on."""
        terms = {term for term, coefficient in self.whole.coefficients.items() if coefficient}
        ends_last = all(operation.end <= schedule.makespan for operation in self.kept)
        return self.costs_add_up() or ("machines" not in terms and (ends_last or len(terms) == 1))
