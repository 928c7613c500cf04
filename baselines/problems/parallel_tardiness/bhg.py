"""An insertion heuristic in the style of Biskup, Herrmann and Gupta (2008); not their own."""

import numpy as np

from baselines.problems.parallel_tardiness.plans import Plan, TardinessData, list_plan, tardiness_of
from baselines.problems.parallel_tardiness.rules import Planner, edd_order
from baselines.problems.shared.rows import insert_at, with_first
from baselines.running.clock import expired
from baselines.running.run import Run
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel

FIRST_JOBS = 10


def bhg(data: TardinessData, run: Run) -> Planner:
    """Return a planner that inserts the jobs by due date, and tries several as the first."""
    by_due = edd_order(data)
    orders = [with_first(by_due, first) for first in range(min(FIRST_JOBS, len(by_due)))]

    def plan(count: int) -> Plan:
        plans = []
        for order in orders:
            rows = _insert_each(data, order, count, run.clock)
            if (rows >= 0).sum() == len(order):
                plans.append(Plan(rows[rows >= 0], np.nonzero(rows >= 0)[0]))
        plans = plans or [list_plan(data, by_due, count)]  # Time ran out.
        return min(plans, key=lambda each: tardiness_of(data, each))

    return plan


@kernel
def _insert_each(data: TardinessData, order: Ints, count: int, clock: Floats) -> Ints:
    """Return each machine's jobs, padded with -1.

    Among places of equal tardiness, the one that delays the fewest jobs wins, and then the
    earliest.
    """
    rows, lengths = np.full((count, len(order)), -1), np.zeros(count, np.int64)
    loads = np.zeros(count, np.int64)
    for job in order:
        if expired(clock):
            break
        time, best = data.processing_time[job], (2**62, 0, 0, 0)
        for machine in range(count):
            start, delay_cost = loads[machine], 0
            for delayed in range(lengths[machine] + 1):
                if delayed > 0:
                    pushed = rows[machine, lengths[machine] - delayed]
                    delay_cost += min(max(start + time - data.due_date[pushed], 0), time)
                    start -= data.processing_time[pushed]
                added = delay_cost + max(start + time - data.due_date[job], 0)
                if (added, delayed, start, machine) < best:
                    best = (added, delayed, start, machine)
        _, delayed, _, machine = best
        insert_at(rows[machine], lengths[machine] - delayed, lengths[machine], job)
        lengths[machine] += 1
        loads[machine] += time
    return rows
