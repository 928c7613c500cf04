"""The features and the potential of Unavailability-v0. The queue is by rising time."""

from typing import NamedTuple

from sched_env.core.problem import Episode, Features
from sched_env.engine.jit import inlined
from sched_env.engine.observing import Observation, squash, write
from sched_env.engine.parallel import NEVER, mean_free_at
from sched_env.engine.placing import PASS
from sched_env.engine.simd import lanes
from sched_env.engine.simd.forecasts import FORECAST_MEMORY, INFINITE
from sched_env.engine.simd.lanes import WIDTH, Lanes
from sched_env.engine.simd.queue import QUEUE_MEMORY, count_fitting, dequeue, queued, sort_queue
from sched_env.problems.unavailability.forecast import forecasts
from sched_env.problems.unavailability.transition import asks_before_window, room_left


class Job(NamedTuple):
    """Times are shares of the longest job. Squashed means x / (|x| + h), for a fixed h.

    - `pending`, `time`: 1, and the job's time
    - `shortness_rank`: 1 / (1 + the number of shorter pending jobs)
    - `excess`: its time over the shortest; squashed
    - `fits_before_window`, `room_after`: on machine 0, whichever machine asks
    - `forecast`: how good the objective is if this job goes now and SPT follows: 1 less the
      squashed excess over the best forecast
    - `filled_forecast`: the better of that and, near the window, the same with the longest job that
      fits as the last one before it
    - `forecast_waste`, `filled_waste`: the idle time before the window in those two cases; squashed
    - `forecast_shortfall`: by how much the next job would miss the window; squashed
    - `forecast_jobs`: how many more jobs would go before it; squashed

    The last six are 0 but for the sixteen shortest jobs, while the window is ahead.
    """

    pending: Lanes
    time: Lanes
    shortness_rank: Lanes
    excess: Lanes
    fits_before_window: Lanes
    room_after: Lanes
    forecast: Lanes
    filled_forecast: Lanes
    forecast_waste: Lanes
    filled_waste: Lanes
    forecast_shortfall: Lanes
    forecast_jobs: Lanes


class State(NamedTuple):
    """`lead` is the time until the next machine is free."""

    share_left: float
    few_left: float
    window_ahead: float
    asking_before_window: float
    room: float
    window_length: float
    lead: float
    mean_time: float
    one_over_working: float


class Machine(NamedTuple):
    working: float
    asking: float
    ready: float


@inlined
def reset(episode: Episode) -> None:
    sort_queue(episode, episode.processing_time)
    for place in range(episode.num_jobs):
        episode.longest = episode.times[place] = episode.processing_time[queued(episode, place)]
    episode.reward_unit = episode.num_jobs * episode.longest / episode.num_machines / episode.scale


@inlined
def update(episode: Episode, job: int) -> None:
    if job != PASS:
        dequeue(episode, job, (episode.queue, episode.times))


@inlined
def potential(episode: Episode) -> float:
    """Return the cost to come if the pending jobs shared the machines evenly, in SPT order."""
    cost, start, window = 0.0, mean_free_at(episode), episode.window_end - episode.window_start
    for place in range(episode.num_pending):
        time = episode.times[place]
        cost += start + time
        if episode.window_ahead and start + time > episode.window_start:
            cost += min(window, time * episode.num_pending) / episode.num_working
        start += time / episode.num_working
    return cost / episode.scale


@inlined
def observe(episode: Episode, observation: Observation) -> None:
    left, room, longest = episode.num_pending, room_left(episode), float(episode.longest)
    total_time, per_longest, zero = lanes.broadcast(0), 1 / longest, lanes.broadcast(0)
    for first in range(0, left, WIDTH):
        times = lanes.load(episode.times, first)
        fits, total_time = lanes.less_equal(times, room), total_time + times
        has_forecasts = first == 0 and episode.window_ahead
        ahead = (
            _forecast_columns(episode) if has_forecasts else (zero, zero, zero, zero, zero, zero)
        )
        forecast, filled_forecast, waste, filled_waste, shortfall, jobs = ahead
        features = Job(
            pending=1,
            time=lanes.clip(times * per_longest),
            shortness_rank=1 / lanes.arange(first + 1),
            excess=squash(times - episode.times[0], 0.1 * longest),
            fits_before_window=fits,
            room_after=fits * squash(room - times, 0.25 * longest),
            forecast=forecast,
            filled_forecast=filled_forecast,
            forecast_waste=waste,
            filled_waste=filled_waste,
            forecast_shortfall=shortfall,
            forecast_jobs=jobs,
        )
        lanes.write_rows(observation.jobs, episode.queue[:left], first, features)

    lead = NEVER
    for machine in range(episode.num_machines):
        if episode.working[machine]:
            later = episode.free_at[machine] - episode.free_at[episode.asking]
            asks = machine == episode.asking
            write(observation.machines[machine], Machine(1, asks, ready=squash(later, longest)))
            lead = lead if asks else min(lead, later)
    state = State(
        share_left=left / episode.num_jobs,
        few_left=4 / (3 + left),
        window_ahead=episode.window_ahead,
        asking_before_window=asks_before_window(episode),
        room=squash(room, longest),
        window_length=squash(episode.window_end - episode.window_start, longest),
        lead=squash(lead, 0.1 * longest),
        mean_time=min(lanes.reduce_sum(total_time) * per_longest / left, 1.0),
        one_over_working=1 / episode.num_working,
    )
    write(observation.state, state)


@inlined
def _forecast_columns(episode: Episode) -> tuple[Lanes, ...]:
    """Return the forecast columns of the first jobs in the queue, as far as they may go now."""
    allowed = episode.num_pending
    if asks_before_window(episode):
        allowed = count_fitting(episode, room_left(episode))
    plain, filled = forecasts(episode)
    known, notable = lanes.less_equal(lanes.arange(0), allowed - 1), 0.1 * episode.longest
    least = lanes.minimum(plain.cost, filled.cost)
    best = lanes.reduce_min(lanes.where(known, least, INFINITE))
    return (
        lanes.where(known, 1 - squash(plain.cost - best, notable), 0),
        lanes.where(known, 1 - squash(least - best, notable), 0),
        known * squash(plain.waste, notable),
        known * squash(filled.waste, notable),
        known * squash(plain.shortfall, notable),
        known * squash(plain.jobs, 3.0),
    )


FEATURES = Features(
    columns={"jobs": Job, "state": State, "machines": Machine},
    memory={"longest": "int", **QUEUE_MEMORY, "times": "lanes[jobs]", **FORECAST_MEMORY},
    reset=reset,
    update=update,
    observe=observe,
)
