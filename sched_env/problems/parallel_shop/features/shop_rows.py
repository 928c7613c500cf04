"""The features of the machines, and of the shop as a whole."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.observing import EIGHTS, FOURS, HALVES, PAIRS, write
from sched_env.problems.parallel_shop.features.columns import YES, Machine, State
from sched_env.problems.parallel_shop.features.forecast import FAR, Forecast, Stops
from sched_env.problems.parallel_shop.features.priority_list import Pool, list_cost, pooled
from sched_env.shops.kernels.placing import NO_FAMILY

_FEW_JOBS = 4


@inlined
def write_machines(episode: Episode, rows: np.ndarray) -> float:
    """Return the time until the next machine is free, in mean sizes."""
    now, per_size, lead = episode.free_at[episode.asking], 1 / episode.mean_size, FAR
    for machine in range(episode.num_machines):
        if episode.working[machine]:
            ready = (episode.free_at[machine] - now) * per_size
            features = Machine(
                working=YES,
                asking=YES * (machine == episode.asking),
                used=YES * (episode.set_up_for[machine] != NO_FAMILY),
                ready=ready,
                pace=episode.pace[machine],
            )
            write(rows[machine], features)
            lead = lead if machine == episode.asking else min(lead, ready)
    return lead


@inlined
def write_state(
    episode: Episode,
    row: np.ndarray,
    pool: Pool,
    ahead: Forecast,
    stops: Stops,
    least_regret: float,
    least_idle: float,
    lead: float,
) -> None:
    asking, left = episode.asking, episode.num_pending
    per_size, per_rate = 1 / episode.mean_size, 1 / episode.usual_rate
    room = max(stops.start - episode.free_at[asking], 0.0)
    opens = episode.machines_cost > 0 and episode.set_up_for[asking] == NO_FAMILY
    gain = _opening_gain(episode) if opens else 0.0
    state = State(
        few_left=_FEW_JOBS / left,
        rounds_left=left * pool.share * EIGHTS,
        other_machines=(pool.machines - 1) * PAIRS,
        completion_cost=episode.linear_rate * episode.mean_weight * per_rate,
        tardiness_cost=episode.tardiness_cost * episode.mean_weight * per_rate,
        late_jobs_cost=episode.late_cost * per_size * episode.mean_weight * per_rate,
        makespan_cost=episode.makespan_cost * per_rate,
        setup_cost=episode.setup_cost * per_rate,
        price=ahead.price * per_rate * FOURS,
        share_late=HALVES * ahead.late_jobs / left * (episode.due_rate > 0),
        least_regret=least_regret * pool.share * PAIRS,
        least_idle=least_idle * FOURS,
        pace=episode.pace[asking] * pool.stretch - 1,
        lead=lead * HALVES,
        mean_setup=episode.mean_setup * per_size * HALVES,
        room=room * per_size * PAIRS + YES * (1 - stops.must_fit),
        must_fit=YES * stops.must_fit,
        opens_machine=YES * opens,
        machines_wanted=(episode.planned_machines - asking - 0.5) * opens,
        opening_gain=gain,
    )
    write(row, state)


@inlined
def _opening_gain(episode: Episode) -> float:
    """Return what the asking machine would save beyond its cost, over the smaller of the two."""
    saving = 0.0
    for more in range(2):  # A loop, so that the large `list_cost` is compiled in once.
        saving = list_cost(episode, pooled(episode, episode.asking + more)) - saving
    cost = episode.machines_cost * episode.scale
    saving = min(max(-saving, cost / FAR), cost * FAR)
    return (saving - cost) / min(saving, cost)
