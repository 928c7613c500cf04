"""Instances whose best schedules lie a few ticks apart, and their optima in exact arithmetic."""

import itertools
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

import sched_env
from sched_env import Instance, Schedule
from sched_env.core.instance import Ints
from sched_env.problems.parallel_tardiness.instance import ParallelTardiness
from sched_env.problems.periodic_maintenance.instance import PeriodicMaintenance
from sched_env.problems.unavailability.instance import Unavailability


def near_tie(problem: str, seed: int, scale: int, jobs: int) -> Instance:
    """Return an instance whose times are small multiples of `scale`, each moved by a few ticks."""
    random = np.random.default_rng([seed, scale, jobs])

    def times(low: int, high: int, shape: int | tuple[int, ...] = jobs, noise: int = 2) -> Ints:
        moved = random.integers(-noise, noise + 1, shape)
        return np.maximum(random.integers(low, high + 1, shape) * scale + moved, min(low, 1))

    machines = int(random.integers(1, 5 if jobs > 8 else 3))
    choices = np.array([[1, 1, 1], [1, 2, 3], [0.1, 0.2, 0.3]])
    weights = random.choice(choices[seed % 3], jobs).tolist()
    fields: dict[str, object]
    if problem == "periodic_maintenance":
        fields = {"machines": machines, "uptime": 5 * scale + seed % 3, "weights": weights}
        fields |= {"processing_times": times(1, 4), "downtime": int(times(0, 2, ()))}
        if seed % 4 == 3:  # Only the downtime is long.
            fields |= {"processing_times": random.integers(1, 9, jobs).tolist()}
            fields |= {"uptime": int(random.integers(8, 40))}
    elif problem == "unavailability":
        fields = {"machines": machines + 1, "processing_times": times(1, 4)}
        fields |= {"window": np.sort(times(1, 7, 2))}
    elif problem == "flow_shop":
        by_machine = times(1, 3, (jobs, machines + 1))
        if seed % 4 == 3:  # The last machine dominates.
            by_machine[:, -1] += 3 * scale
        fields = {"processing_times": by_machine, "weights": weights}
    else:
        # Past eight jobs the times stay on a grid, which the time-indexed flow needs.
        fields = {"machines": machines, "processing_times": times(1, 7, noise=2 * (jobs <= 8))}
        fields |= {"due_dates": times(0, 4 * jobs // machines, noise=3)}
        fields |= {"alpha": [1, 0.25, 1 / scale][seed % 3]}
    return sched_env.from_dict({"problem": problem, **fields})


def exact_cost(schedule: Schedule) -> Fraction:
    """Return the cost of a schedule whose times are whole numbers."""
    instance, ends = schedule.instance, {op.job: int(op.end) for op in schedule.operations}
    used = len({op.machine for op in schedule.operations})
    return _job_costs(instance, ends.items()) + _machine_cost(instance) * used


def brute_force(instance: Instance) -> Fraction:
    """Return the optimum over every order of every share of the jobs. The times must be whole."""
    jobs = range(instance.num_jobs)
    if instance.problem == "flow_shop":
        return min(_order_cost(instance, 0, order) for order in itertools.permutations(jobs))
    least = {frozenset[int](): Fraction(0)}
    for machine in range(instance.num_machines):
        before = dict(least)
        for size in range(1, len(jobs) + 1):
            for share in itertools.combinations(jobs, size):
                cost = _machine_cost(instance) + min(
                    _order_cost(instance, machine, order) for order in itertools.permutations(share)
                )
                for placed in filter(frozenset(share).isdisjoint, before):
                    total, both = before[placed] + cost, placed.union(share)
                    least[both] = min(least.get(both, total), total)
    return least[frozenset(jobs)]


def _order_cost(instance: Instance, machine: int, order: Sequence[int]) -> Fraction:
    front, ends = [0] * instance.num_machines, []
    for job in order:
        time, end = vars(instance)["processing_times"][job], 0
        if instance.problem == "flow_shop":
            for stage in range(len(front)):
                end = front[stage] = max(end, front[stage]) + time[stage]
        else:
            end = front[machine] = _start(instance, machine, front[machine], time) + time
        ends.append((job, end))
    return _job_costs(instance, ends)


def _start(instance: Instance, machine: int, ready: int, time: int) -> int:
    if isinstance(instance, PeriodicMaintenance):
        cycle = int(instance.uptime + instance.downtime)
        return ready if ready % cycle + time <= instance.uptime else (ready // cycle + 1) * cycle
    if isinstance(instance, Unavailability) and machine == 0 and ready + time > instance.window[0]:
        return max(ready, int(instance.window[1]))
    return ready


def _job_costs(instance: Instance, ends: Iterable[tuple[int, int]]) -> Fraction:
    if isinstance(instance, ParallelTardiness):
        tardiness = sum(max(end - int(instance.due_dates[job]), 0) for job, end in ends)
        return Fraction(str(instance.alpha)) * tardiness
    weights = getattr(instance, "weights", [1] * instance.num_jobs)
    return Fraction(sum(round(10 * weights[job]) * end for job, end in ends), 10)


def _machine_cost(instance: Instance) -> Fraction:
    return 1 - Fraction(str(getattr(instance, "alpha", 1)))
