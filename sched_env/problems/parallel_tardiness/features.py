"""The features and the potential of ParallelTardiness-v0. The queue is in list order."""

from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode, Features
from sched_env.engine.jit import inlined
from sched_env.engine.observing import Observation, squash, write
from sched_env.engine.parallel import NEVER, mean_free_at
from sched_env.engine.placing import PASS, num_placed
from sched_env.engine.simd import lanes
from sched_env.engine.simd.forecasts import FORECAST_MEMORY, INFINITE
from sched_env.engine.simd.lanes import WIDTH, Lanes
from sched_env.engine.simd.queue import QUEUE_MEMORY, dequeue, queued, sort_queue
from sched_env.problems.parallel_tardiness.forecast import (
    fluid_tardiness,
    job_forecast,
    opening_forecast,
)


class Job(NamedTuple):
    """Times are shares of the longest job, and count from now. To squash is to take x / (|x| + h).

    The list has the pending jobs by due date less 0.7 of their time, which on several machines does
    better than EDD.

    - `pending`, `time`: 1, and the job's time
    - `slack`, `urgency`: its due date less its time, squashed; and 1 with no slack, falling to 0 at
      a half
    - `modified_due_gap`: its modified due date over the least; squashed
    - `list_slack`: its slack if the jobs before it in the list go first, but not the late ones;
      squashed, and 0 if it is late
    - `slack_ahead`: the least such slack among those jobs if this one goes first; squashed
    - `spt_slack`, `overtaking`: its slack if the shorter jobs go first, and what it costs to go
      before them
    - `end_after_next`, `end_after_last`: its end, against when the next machine and the last are
      free
    - `forecast`: for the list's first sixteen: the tardiness of those among its first 48 that are
      not yet late, if this one goes now and the list follows; 1 less the squashed excess over the
      least
    """

    pending: Lanes
    time: Lanes
    slack: Lanes
    urgency: Lanes
    modified_due_gap: Lanes
    list_slack: Lanes
    slack_ahead: Lanes
    spt_slack: Lanes
    overtaking: Lanes
    end_after_next: Lanes
    end_after_last: Lanes
    forecast: Lanes


class State(NamedTuple):
    """The shop as a whole.

    - `machine_cost`: against tardiness, so it depends on the unit of time
    - `list_overrun`: the sum of the negative list slacks
    - `lead`, `mean_lead`, `last_lead`: the time until other machines are free

    When the asking machine is unused, `opens_machine` is 1 and four features count in machines,
    squashed: `list_tardiness` and `fluid_tardiness` estimate the tardiness with no further machine,
    `opening_gain` is the most that more would save after their cost, and `machines_wanted` is how
    many more the fluid estimate would use.
    """

    share_left: float
    few_left: float
    machine_cost: float
    one_over_working: float
    rounds_left: float
    mean_time: float
    share_late: float
    least_slack: float
    least_list_slack: float
    list_overrun: float
    least_forecast: float
    lead: float | np.float32
    mean_lead: float
    last_lead: float
    opens_machine: float
    machines_wanted: float
    fluid_tardiness: float
    list_tardiness: float
    opening_gain: float


class Machine(NamedTuple):
    working: float
    asking: float
    used: float
    ready: float


MEMORY = {
    "longest": "int",
    "likely_machines": "int",
    **QUEUE_MEMORY,
    **dict.fromkeys(("times", "dues", "shorter_work", "overtaking"), "lanes[jobs]"),
    "rising": "lanes[machines]",
    **FORECAST_MEMORY,
    "list_key": "int[jobs]",
}


@inlined
def reset(episode: Episode) -> None:
    alpha, machines = episode.alpha, episode.num_machines
    for job in range(episode.num_jobs):
        # On several machines a long job must start well before a short one of the same due date.
        episode.list_key[job] = 10 * episode.due_date[job] - 7 * episode.processing_time[job]
        episode.longest = max(episode.longest, episode.processing_time[job])
    sort_queue(episode, episode.list_key)
    for place in range(episode.num_jobs):
        episode.times[place] = episode.processing_time[queued(episode, place)]
        episode.dues[place] = episode.due_date[queued(episode, place)]
    for place in range(episode.num_jobs):
        _count_shorter(episode, episode.times[place], 1)
    lowest = np.inf
    for count in range(machines, 0, -1):
        cost = alpha * fluid_tardiness(episode, 0.0, count) / episode.scale + (1 - alpha) * count
        if cost > lowest:
            break
        episode.likely_machines, lowest = count, cost
    delay = episode.longest * max(episode.num_jobs / machines, 1.0) / episode.scale
    episode.reward_unit = alpha * delay / 2 + 1 - alpha


@inlined
def _count_shorter(episode: Episode, time: float | np.float32, change: int) -> None:
    """Count a job of this time in (1) or out (-1) for every job that is longer."""
    work, overtaking = episode.shorter_work, episode.overtaking
    for first in range(0, episode.num_pending, WIDTH):
        excess = lanes.maximum(lanes.load(episode.times, first) - time, 0)
        lanes.store(work, first, lanes.load(work, first) + lanes.where(excess, time * change, 0))
        lanes.store(overtaking, first, lanes.load(overtaking, first) + excess * change)


@inlined
def update(episode: Episode, job: int) -> None:
    rising, free_at = episode.rising, np.float32(NEVER)
    if job != PASS:
        columns = episode.queue, episode.times, episode.dues, episode.shorter_work
        dequeue(episode, job, (*columns, episode.overtaking))
        _count_shorter(episode, np.float32(episode.processing_time[job]), -1)
        free_at = np.float32(episode.placements[num_placed(episode) - 1].end)
    for index in range(1, episode.num_machines):  # The machine that asked was the first.
        rising[index - 1], free_at = min(free_at, rising[index]), max(free_at, rising[index])
    rising[episode.num_machines - 1] = free_at


@inlined
def potential(episode: Episode) -> float:
    tardiness = fluid_tardiness(episode, mean_free_at(episode), episode.num_working)
    unused = episode.num_working - episode.num_used
    return episode.alpha * tardiness / episode.scale + (1 - episode.alpha) * unused


@inlined
def observe(episode: Episode, observation: Observation) -> None:
    left, working, alpha = episode.num_pending, episode.num_working, episode.alpha
    in_use, total_free_at = _observe_machines(episode, observation)
    opens = episode.free_at[episode.asking] == 0
    machines = min(max(in_use + 1, episode.likely_machines), working) if opens else in_use
    now, longest = episode.rising[0], np.float32(episode.longest)
    lead = episode.rising[1] - now if working > 1 else longest
    mean_lead = total_free_at / machines - episode.free_at[episode.asking]
    last_lead, per_longest = episode.rising[working - 1] - now, 1 / longest
    total_time, late, least_due, least_slack = _totals(episode)
    excess, least_forecast = job_forecast(episode, machines)

    share, list_start, tightest, overrun = 1 / machines, mean_lead, 4 * longest, lanes.broadcast(0)
    for first in range(0, left, WIDTH):
        times = lanes.load(episode.times, first)
        slack = lanes.load(episode.dues, first) - now - times
        spare, on_time = lanes.maximum(slack, 0), lanes.where(times, lanes.less_equal(0, slack), 0)
        spt_start = lanes.load(episode.shorter_work, first) * share + mean_lead
        # Late jobs can wait, so only those on time stand in each other's way.
        list_slack = slack - list_start - lanes.sum_before(on_time * times) * share
        limits = lanes.where(on_time, list_slack, INFINITE)
        features = Job(
            pending=1,
            time=lanes.clip(times * per_longest),
            slack=squash(slack, longest),
            urgency=lanes.maximum(1 - spare * (2 * per_longest), 0),
            modified_due_gap=squash(spare + times - least_due, longest / 4),
            list_slack=on_time * squash(list_slack, longest / 2),
            slack_ahead=squash(lanes.min_before(limits, tightest) - times * share, longest / 2),
            spt_slack=lanes.clip((spare - spt_start) * (0.5 * per_longest)),
            overtaking=squash(lanes.load(episode.overtaking, first) * share, longest / 2),
            end_after_next=lanes.clip((times - lead) * (2 * per_longest)),
            end_after_last=lanes.clip((times - last_lead) * (2 * per_longest)),
            forecast=1 - squash(excess, longest / 5) if first == 0 else lanes.broadcast(0),
        )
        lanes.write_rows(observation.jobs, episode.queue[:left], first, features)
        list_start += lanes.reduce_sum(on_time * times) * share
        tightest, overrun = (
            min(tightest, lanes.reduce_min(limits)),
            overrun + lanes.maximum(0 - limits, 0),
        )

    fluid, listed, gain = _opening(episode, in_use, total_free_at) if opens else (0.0, 0.0, 0.0)
    wanted = squash(episode.likely_machines - in_use, 2.0) if opens else 0.0
    state = State(
        share_left=left / episode.num_jobs,
        few_left=4 / (3 + left),
        machine_cost=(1 - alpha) / (1 - alpha + alpha * episode.longest / episode.scale),
        one_over_working=1 / working,
        rounds_left=squash(left, 4 * machines),
        mean_time=min(total_time * per_longest / left, 1.0),
        share_late=late / left,
        least_slack=min(float(least_slack * per_longest), 1.0),
        least_list_slack=squash(tightest, 0.3 * longest),
        list_overrun=squash(lanes.reduce_sum(overrun), longest),
        least_forecast=squash(least_forecast, longest),
        lead=min(lead * per_longest, 1.0),
        mean_lead=min(mean_lead * per_longest, 1.0),
        last_lead=min(last_lead * per_longest, 1.0),
        opens_machine=opens,
        machines_wanted=wanted,
        fluid_tardiness=fluid,
        list_tardiness=listed,
        opening_gain=gain,
    )
    write(observation.state, state)


@inlined
def _observe_machines(episode: Episode, observation: Observation) -> tuple[int, float]:
    """Write the machines' rows. Return how many have a job, and the sum of their `free_at`."""
    in_use, total, now, longest = 0, 0.0, episode.rising[0], np.float32(episode.longest)
    for machine in range(episode.num_machines):
        if episode.working[machine]:
            free_at = episode.free_at[machine]
            features = Machine(
                working=1,
                asking=machine == episode.asking,
                used=free_at > 0,
                ready=squash(np.float32(free_at) - now, longest),
            )
            write(observation.machines[machine], features)
            in_use, total = in_use + (free_at > 0), total + free_at
    return in_use, total


@inlined
def _totals(episode: Episode) -> tuple[float, ...]:
    """Return the pending time, the late jobs, and the least modified due date and slack."""
    time = late = lanes.broadcast(0)
    least_due, least_slack = lanes.broadcast(INFINITE), lanes.broadcast(4 * episode.longest)
    for first in range(0, episode.num_pending, WIDTH):
        times = lanes.load(episode.times, first)
        dues = lanes.load(episode.dues, first) - episode.rising[0]
        on_time = lanes.where(times, lanes.less_equal(times, dues), 0)
        time, late = time + times, late + lanes.less_equal(1, times) - on_time
        least_due = lanes.minimum(
            least_due, lanes.where(times, lanes.maximum(dues, times), INFINITE)
        )
        least_slack = lanes.minimum(least_slack, lanes.where(on_time, dues - times, INFINITE))
    return (
        lanes.reduce_sum(time),
        lanes.reduce_sum(late),
        lanes.reduce_min(least_due),
        lanes.reduce_min(least_slack),
    )


@inlined
def _opening(episode: Episode, in_use: int, total_free_at: float) -> tuple[float, float, float]:
    """Return two estimates of the tardiness on the machines in use, and what more would save."""
    if in_use == 0:
        return 1.0, 1.0, 1.0
    worth = episode.alpha / episode.scale / max(1 - episode.alpha, 1e-9)  # Of a tick, in machines.
    costs = opening_forecast(episode, in_use) * worth + lanes.arange(0)
    without = lanes.reduce_min(lanes.first_lane(costs))
    fluid = fluid_tardiness(episode, total_free_at / in_use, in_use) * worth
    gain = without - lanes.reduce_min(lanes.where(lanes.arange(0), costs, INFINITE))
    return squash(fluid, 2.0), squash(without, 2.0), squash(gain, 1.0)


FEATURES = Features(
    columns={"jobs": Job, "state": State, "machines": Machine},
    memory=MEMORY,
    reset=reset,
    update=update,
    observe=observe,
)
