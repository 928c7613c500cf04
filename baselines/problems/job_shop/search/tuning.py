"""A search over the mixed rule: its coefficients, and a bias for each job.

One such move changes a whole plan in a way that makes sense, as when a job goes first on all its
machines. Moves of single operations seldom get that far, least of all in a large shop.
"""

from baselines.problems.job_shop.dispatching import NO_PLAN, Dispatcher, dispatch
from baselines.problems.job_shop.plans import Plan, ShopArrays, copy_plan
from baselines.problems.job_shop.priorities import LEAD, MIXED, SETUP, SLACK, THRIFT, Rule
from baselines.problems.shared.annealing import Effort, exponential, share_spent
from sched_env.engine.jit import lean_kernel
from sched_env.engine.rng import below, uniform

# In the order of TERMS: delay, time, setup, work, weight, slack, lead, queue, thrift.
_FOR_MAKESPAN = (5.0, 0.5, 2.0, 1.0, 0.0, 0.0, 0.0, 1.5, 2.0)
_FOR_JOB_COSTS = (4.0, 0.7, 2.0, -0.6, 1.0, 1.0, 1.5, 1.0, 1.0)
_MOVES_FOR_COEFFICIENTS = 100
"""After so many moves, only one in ten still changes a coefficient."""
_HEAT = 0.004
"""The first temperature, as a share of the cost."""


def tune(shop: ShopArrays, effort: Effort, window: int, goal: float) -> Plan | None:
    """Return the best plan that is met, or None if the time is too short for one."""
    rule, best = Rule.of(MIXED, shop), Plan.blank(shop)
    has_job_costs = shop.counts_lateness or shop.completion_cost + shop.flow_cost > 0
    rule.mix[:] = _FOR_JOB_COSTS if has_job_costs else _FOR_MAKESPAN
    # A coefficient of 0 stays 0, so no time is spent on those that cannot matter.
    rule.mix[[SLACK, LEAD]] *= shop.counts_lateness
    rule.mix[SETUP] *= shop.has_setups
    rule.mix[THRIFT] *= shop.machine.shape[1] > 1
    state, trial = Dispatcher.of(shop, window), Plan.blank(shop)
    return None if _tune(shop, rule, state, (best, trial), effort, goal) == NO_PLAN else best


@lean_kernel
def _tune(
    shop: ShopArrays,
    rule: Rule,
    state: Dispatcher,
    plans: tuple[Plan, Plan],
    effort: Effort,
    goal: float,
) -> float:
    (best, trial), stream, moves = plans, effort.stream, 0
    record = cost = dispatch(shop, rule, state, best, effort.clock)
    while record > goal:
        share = share_spent(effort, moves)
        if share >= 1:
            break
        moves += 1
        step = exponential(stream, 1.0) * (2 * below(stream, 2) - 1)
        if moves <= _MOVES_FOR_COEFFICIENTS or uniform(stream) < 0.1:
            values, place = rule.mix, below(stream, len(rule.mix))
            new = values[place] * 1.6**step
        else:
            values, place = rule.bias, below(stream, shop.num_jobs)
            new = values[place] + step
        if new == values[place]:
            continue
        old, values[place] = values[place], new
        new_cost = dispatch(shop, rule, state, trial, effort.clock)
        if new_cost > cost + exponential(stream, _HEAT * cost * (1 - share)):
            values[place] = old
            continue
        cost = new_cost
        if cost < record:
            record = cost
            copy_plan(trial, best)
    return record
