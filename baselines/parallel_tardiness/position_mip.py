"""The paper's model (1) to (10), corrected, on HiGHS."""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from baselines.parallel_tardiness import rules
from baselines.parallel_tardiness.shop import (
    Plan,
    Shop,
    count_of,
    schedule_of,
    shop_of,
    tardiness_of,
    whole_costs,
)
from baselines.run import Run, Solution
from sched_env.problems.parallel_tardiness.instance import ParallelTardiness

TRUSTED_SIZE = 10**5
"""HiGHS's bound counts up to this much work, in ticks, and this much cost, in steps.

See `benchmarks.tolerances`.
"""


def position_mip(instance: ParallelTardiness, run: Run) -> Solution:
    shop = shop_of(instance)
    plan = rules.best_count(shop, rules.edd(shop, run), run)  # In case the solver finds nothing.
    whole = whole_costs(instance)

    def steps(plan: Plan) -> int:
        return whole.of(tardiness_of(shop, plan), count_of(plan))

    def solution(plan: Plan, bound: int) -> Solution:
        schedule = schedule_of(instance, shop, plan)
        return Solution(schedule, float(bound * whole.step), bound == steps(plan))

    run.fallback = solution(plan, whole.machine)

    # In units of the smaller cost, the solver's absolute gap of 1e-6 hides no real difference.
    unit = min(cost for cost in (shop.tick_cost, shop.machine_cost) if cost > 0)
    costs, constraints, binaries = _model(shop)
    is_binary = np.arange(len(costs)) < binaries
    answer = milp(
        costs / unit,
        constraints=constraints,
        integrality=is_binary,
        bounds=Bounds(0, np.where(is_binary, 1, np.inf)),
        options={"mip_rel_gap": 0, "time_limit": 0.95 * run.seconds_left},
    )
    if answer.x is None:
        return run.fallback
    jobs = len(shop.times)
    machines, _, order = np.nonzero(answer.x[:binaries].reshape(-1, jobs, jobs) > 0.5)
    plan = min(Plan(order, machines), plan, key=steps)

    bound = whole.machine
    if max(shop.times.sum(), steps(plan), whole.tick, whole.machine) <= TRUSTED_SIZE:
        proved = max(answer.mip_dual_bound, 0) * unit / whole.step
        bound = max(bound, min(math.ceil(proved - 0.25), steps(plan)))
    return solution(plan, bound)


def _model(shop: Shop) -> tuple[np.ndarray, list[LinearConstraint], int]:
    """Variables: x by machine, position and job; then C and T by machine and position."""
    jobs, positions = len(shop.times), shop.machines * len(shop.times)
    same = sparse.eye_array(positions)
    nothing = sparse.csr_array((positions, positions))
    previous = sparse.kron(sparse.eye_array(shop.machines), sparse.eye_array(jobs, k=-1))
    is_first = np.arange(positions) % jobs == 0

    def at_position(values: np.ndarray) -> sparse.sparray:
        return sparse.kron(same, values[None, :].astype(float))

    def rows(*blocks: sparse.sparray) -> sparse.sparray:
        return sparse.hstack(blocks, format="csr")

    filled, horizon = at_position(np.ones(jobs)), shop.times.sum()
    each_job = sparse.kron(np.ones((1, positions)), sparse.eye_array(jobs))
    constraints = [
        LinearConstraint(rows(each_job, sparse.csr_array((jobs, 2 * positions))), 1, 1),  # (2)
        # (3) and (4): a position takes a job at most, and only if the one before it has one.
        LinearConstraint(rows((same - previous) @ filled, nothing, nothing), -np.inf, is_first),
        LinearConstraint(rows(-at_position(shop.times), same - previous, nothing), 0),  # (5)
        # (6) and (7): the due date is the job's own, or the horizon for an empty position.
        LinearConstraint(
            rows(at_position(np.minimum(shop.due, horizon) - horizon), -same, same), -horizon
        ),
    ]
    opening = shop.machine_cost * np.repeat(is_first, jobs)  # (8)
    costs = np.concatenate([opening, np.zeros(positions), np.full(positions, shop.tick_cost)])
    return costs, constraints, len(opening)
