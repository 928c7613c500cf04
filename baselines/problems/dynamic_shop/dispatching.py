"""From a rule's priorities to the asking machine's action."""

from collections.abc import Mapping

import numpy as np

from baselines.problems.dynamic_shop import priorities
from baselines.problems.dynamic_shop.priorities import NO_PRIORITY, RULES, Parameters, Rule
from baselines.problems.shared.families import CANDIDATE, FAMILY
from sched_env.core.problem import Episode
from sched_env.engine.batch import Batch
from sched_env.engine.jit import inlined
from sched_env.engine.playing import Compiled
from sched_env.shops.kernels.events import is_free
from sched_env.shops.kernels.machines import WAIT, may_wait

_NO_MACHINE = -1


def dispatcher(name: str, values: Mapping[str, float], batch: Batch) -> Compiled[Rule]:
    """Return the rule as a policy for the episodes of this batch."""
    room = batch.capacity
    rule = Rule(
        RULES.index(name),
        Parameters(**values),
        is_free=np.empty(room["machines"], bool),
        is_open=np.empty(room["queue"], bool),
        candidates=np.empty(room["queue"], CANDIDATE),
        families=np.empty(room["families"], FAMILY),
    )
    return Compiled(dispatch, rule)


@inlined
def dispatch(episode: Episode, row: int, rule: Rule) -> int:
    """Pair off free machines and jobs by priority, so that a job goes where it suits best.

    The asking machine waits only if that leaves it no job.
    """
    asking = episode.asking
    for machine in range(episode.num_machines):
        rule.is_free[machine] = is_free(episode, machine)
    rule.is_open[: episode.queue_length] = True
    while True:
        machine, place = _best_pair(episode, rule)
        if machine == asking:
            return place
        if machine != _NO_MACHINE:
            rule.is_free[machine] = rule.is_open[place] = False
        elif may_wait(episode):
            return WAIT
        else:  # It must take a job, and the other machines are all paired off.
            for each in range(episode.num_machines):
                rule.is_free[each] = each == asking
            rule.is_open[: episode.queue_length] = True


@inlined
def _best_pair(episode: Episode, rule: Rule) -> tuple[int, int]:
    """Return the machine and place of the highest priority. Ties go to the shorter operation."""
    best_machine, best_place, highest, shortest = _NO_MACHINE, 0, NO_PRIORITY, 0
    candidates = rule.candidates[: episode.queue_length]
    for machine in range(episode.num_machines):
        if not rule.is_free[machine]:
            continue
        priorities.rate_queue(episode, rule, machine)
        for place in range(len(candidates)):
            value = candidates[place].priority
            length = episode.queue_time_on[place, machine] + episode.queue_setup_on[place, machine]
            if value > highest or (value == highest and length < shortest):
                best_machine, best_place, highest, shortest = machine, place, value, length
    return best_machine, best_place
