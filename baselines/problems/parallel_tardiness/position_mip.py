"""The paper's model (1) to (10), corrected, on HiGHS."""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from baselines.problems.parallel_tardiness import flow, plans, rules
from baselines.problems.parallel_tardiness.plans import Plan, TardinessData
from baselines.problems.shared.arrays import arrays_of
from baselines.running.run import Run, Solution
from sched_env.problems.parallel_tardiness.instance import ParallelTardiness

TRUSTED_SIZE = 10**5
"""HiGHS's bound counts up to this much work, in ticks, and this much cost, in steps.

See `benchmarks.tolerances`.
"""


def position_mip(instance: ParallelTardiness, run: Run) -> Solution:
    """Solve the paper's model. If HiGHS finds nothing better in time, return EDD's schedule."""
    data = arrays_of(instance, TardinessData)
    plan = rules.best_count(data, rules.edd(data, run), run)  # In case the solver finds nothing.
    whole = plans.whole_costs(instance)

    def steps(plan: Plan) -> int:
        return whole.of(plans.tardiness_of(data, plan), plans.count_of(plan))

    def solution(plan: Plan, bound: int) -> Solution:
        schedule = plans.schedule_of(instance, data, plan)
        return Solution(schedule, float(bound * whole.step), bound == steps(plan))

    run.fallback = solution(plan, whole.machine)

    # In units of the smaller cost, the solver's absolute gap of 1e-6 hides no real difference.
    unit = min(cost for cost in (data.tick_cost, data.machine_cost) if cost > 0)
    costs, constraints, binaries = _model(data)
    is_binary = np.arange(len(costs)) < binaries
    bounds, options = Bounds(0, np.where(is_binary, 1, np.inf)), flow.highs_options(run)
    answer = milp(
        costs / unit, constraints=constraints, integrality=is_binary, bounds=bounds, options=options
    )
    if answer.x is None:
        return run.fallback
    jobs = len(data.processing_time)
    machines, _, order = np.nonzero(answer.x[:binaries].reshape(-1, jobs, jobs) > 0.5)
    plan = min(Plan(order, machines), plan, key=steps)

    bound = whole.machine
    if max(data.processing_time.sum(), steps(plan), whole.tick, whole.machine) <= TRUSTED_SIZE:
        proved = max(answer.mip_dual_bound, 0) * unit / whole.step
        bound = max(bound, min(math.ceil(proved - 0.25), steps(plan)))
    return solution(plan, bound)


def _model(data: TardinessData) -> tuple[np.ndarray, list[LinearConstraint], int]:
    """Return the costs, the constraints and the number of binary variables.

    The variables are x by machine, position and job, and then C and T by machine and position.
    """
    jobs, positions = len(data.processing_time), data.most_machines * len(data.processing_time)
    same = sparse.eye_array(positions)
    nothing = sparse.csr_array((positions, positions))
    previous = sparse.kron(sparse.eye_array(data.most_machines), sparse.eye_array(jobs, k=-1))
    is_first = np.arange(positions) % jobs == 0

    def at_position(values: np.ndarray) -> sparse.sparray:
        return sparse.kron(same, values[None, :].astype(float))

    def rows(*blocks: sparse.sparray) -> sparse.sparray:
        return sparse.hstack(blocks, format="csr")

    filled, horizon = at_position(np.ones(jobs)), data.processing_time.sum()
    each_job = sparse.kron(np.ones((1, positions)), sparse.eye_array(jobs))
    times, due = at_position(data.processing_time), np.minimum(data.due_date, horizon)
    constraints = [
        LinearConstraint(rows(each_job, sparse.csr_array((jobs, 2 * positions))), 1, 1),  # (2)
        # (3) and (4): a position takes at most one job, and only if the one before it has one.
        LinearConstraint(rows((same - previous) @ filled, nothing, nothing), -np.inf, is_first),
        LinearConstraint(rows(-times, same - previous, nothing), 0),  # (5)
        # (6) and (7): the due date is the job's own, or the horizon for an empty position.
        LinearConstraint(rows(at_position(due - horizon), -same, same), -horizon),
    ]
    opening = data.machine_cost * np.repeat(is_first, jobs)  # (8)
    costs = np.concatenate([opening, np.zeros(positions), np.full(positions, data.tick_cost)])
    return costs, constraints, len(opening)
