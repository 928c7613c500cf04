"""What follows from the priority list: the price of time, and what it costs to leave its order."""

from typing import NamedTuple

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.placing import PASS
from sched_env.problems.parallel_shop.features.priority_list import (
    Pool,
    apparent_rate,
    cost_at,
    job_at,
)
from sched_env.shops.kernels.placing import setup_table
from sched_env.shops.kernels.timing import next_stop

_FOLLOWERS = 12
"""So many jobs at the front of the list are tried as the next after a job."""
_NEAR_STOP = 3
"""A stop is near if it starts within so many of the longest job."""
_SOON = 4
"""A job is due soon if its slack is under so many mean sizes."""
_LEAST_PRICE = 0.1
"""Time is never free: it costs at least this share of what it costs a usual job."""
_LOSS_OF_MUCH_ROOM = 1 / 8
"""In mean sizes: what is lost of a room that is long enough to fill in many ways."""
FAR = 1e30

FORECAST_MEMORY = {
    # By place in the list.
    "list_slack": "float[jobs]",
    "overtaking": "float[jobs]",  # What the list would cost more with this job at its front.
    # By class of time: see `find_fillers`.
    "filler_gain": "float[jobs]",
    "filler_time": "float[jobs]",
    "family_count": "int[families]",
    "family_rate": "float[families]",
    "ways_in": "float[families]",  # The pending jobs, each counted by how short its setup to it is.
    "way_on": "float[families]",  # The least time lost to the next setup and job.
}


class Forecast(NamedTuple):
    price: float
    """What it costs the pending jobs if one machine loses a tick."""
    end: float
    late_jobs: int
    longest: float


class Stops(NamedTuple):
    """The asking machine's next stop, and the start of the one after it."""

    start: float
    end: float
    next_start: float
    must_fit: bool
    """Whether the stop is near, and work cannot pause over it."""


@inlined
def next_stops(episode: Episode, longest: float) -> Stops:
    start = end = next_start = next_end = now = episode.free_at[episode.asking]
    for _ in range(2):
        start, end = next_start, next_end
        next_start, next_end = next_stop(episode, episode.asking, next_end)
    must_fit = not episode.resumable and start - now < _NEAR_STOP * longest
    return Stops(float(start), float(end), float(next_start), must_fit)


@inlined
def run_list(episode: Episode, pool: Pool) -> Forecast:
    """Run the list, and fill `list_slack`, `overtaking` and `family_rate`."""
    for family in range(episode.num_families):
        episode.family_rate[family] = 0
    time, reached, per_size = pool.start, pool.start, 1 / episode.mean_size
    per_delay = per_size / (2 * pool.share)  # The most that a job holds up others is about this.
    late_rate = near_rate = total_rate = longest = 0.0
    late_jobs, reach, per_machine = 0, 1.0, pool.share / pool.stretch
    for place in range(episode.num_pending):
        job = job_at(episode, place)
        size, release = episode.job_size[job], float(episode.release_date[job])
        wait, delay = max(release - time, 0.0), size * pool.share
        length = size * pool.stretch
        slack = episode.list_slack[place] = episode.due_date[job] - (time + wait + length)
        gain = cost_at(episode, job, max(reached, release) + length)
        gain -= cost_at(episode, job, max(pool.start, release) + length)
        episode.overtaking[place] = delay * (late_rate + near_rate * delay * per_delay) - gain

        # Waits take up a delay, so the jobs beyond them count less in `overtaking`.
        reach = max(reach - 2 * wait * per_machine * per_delay, 0.0)
        reached += reach * delay + wait * per_machine * (reach > 0)
        spare = max(slack, 0.0)
        near, soon = max(1 - spare * per_delay, 0.0), max(1 - spare * per_size / _SOON, 0.0)
        late_rate += reach * apparent_rate(episode, job, slack, 1.0 * (slack < 0))
        near_rate += reach * episode.weight[job] * episode.due_rate * near * (slack >= 0)
        rate = apparent_rate(episode, job, slack, soon) * (reach if release > pool.start else 1.0)
        episode.family_rate[episode.family[job]] += rate
        total_rate, late_jobs = total_rate + rate, late_jobs + (slack < 0)
        time, longest = time + wait * per_machine + delay, max(longest, size)
    price = (total_rate + episode.makespan_cost + _LEAST_PRICE * episode.usual_rate) * pool.share
    return Forecast(price, time, late_jobs, longest)


@inlined
def find_fillers(episode: Episode, pool: Pool, span: float, per_price: float) -> None:
    """Find the best jobs to fill the room before a stop. Each gains its time less its overtaking.

    Times up to `span` fall into as many classes as there are jobs. Each class gets the best
    filler of its own and the shorter classes.
    """
    gains, times, classes = episode.filler_gain, episode.filler_time, episode.num_jobs
    for index in range(classes):
        gains[index] = times[index] = 0
    for place in range(_gone_by_next_turn(pool), episode.num_pending):
        time = episode.time_on[job_at(episode, place), episode.asking]
        gain = time - max(episode.overtaking[place], 0.0) * per_price
        index = _class_of(episode, float(time), span)
        if gain > gains[index]:
            gains[index], times[index] = gain, time
    for index in range(1, classes):
        if gains[index] < gains[index - 1]:
            gains[index], times[index] = gains[index - 1], times[index - 1]


@inlined
def filler_loss(episode: Episode, pool: Pool, place: int, room: float, span: float) -> float:
    """Return how much of the `room` after a job is lost.

    The best filler comes next, or after one or two jobs from the front of the list.
    """
    ahead = min(max(_gone_by_next_turn(pool), int(place == 0)), episode.num_pending - 1)
    time = episode.time_on[job_at(episode, ahead), episode.asking]
    least = room if room <= span + 2 * time else episode.mean_size * _LOSS_OF_MUCH_ROOM
    for _ in range(3):
        if room >= 0:
            index = _class_of(episode, room, span)
            index -= episode.filler_time[index] > room
            least = min(least, room - (episode.filler_gain[index] if index >= 0 else 0.0))
        room -= time
    return least


@inlined
def _gone_by_next_turn(pool: Pool) -> int:
    """Return how many jobs the other machines take from the list while the asking one works."""
    return pool.machines * (pool.machines > 1)


@inlined
def _class_of(episode: Episode, time: float, span: float) -> int:
    return int(min(time / span, 1.0) * (episode.num_jobs - 1) + 1e-6)


@inlined
def start_families(episode: Episode) -> None:
    keep_compact()
    for job in range(episode.num_jobs):
        episode.family_count[episode.family[job]] += 1
    for family in range(episode.num_families):
        _count_ways_in(episode, family, episode.family_count[family])


@inlined
def update_families(episode: Episode, action: int) -> None:
    if action != PASS:
        episode.family_count[episode.family[action]] -= 1
        _count_ways_in(episode, episode.family[action], -1)


@inlined
def _count_ways_in(episode: Episode, family: int, jobs: int) -> None:
    share = jobs / episode.num_machines_or_one
    for table in range(episode.num_machines_or_one if episode.mean_setup > 0 else 0):
        for other in range(episode.num_families):
            shortness = max(1 - episode.setup_time[table, family, other] / episode.mean_setup, 0.0)
            episode.ways_in[other] += share * shortness**4


@inlined
def find_ways_on(episode: Episode, per_price: float) -> None:
    """Find for each family the best follower on this machine among the list's first jobs."""
    ways, setups = episode.way_on, episode.setup_time[setup_table(episode, episode.asking)]
    for family in range(episode.num_families):
        ways[family] = 2 * episode.mean_setup * (episode.num_pending > 1)
    for place in range(min(episode.num_pending, _FOLLOWERS)):
        follower = episode.family[job_at(episode, place)]
        loss, own = max(episode.overtaking[place], 0.0) * per_price, ways[follower]
        for family in range(episode.num_families):
            ways[family] = min(ways[family], setups[family, follower] + loss)
        if episode.family_count[follower] == 1:  # A job cannot follow itself.
            ways[follower] = own
