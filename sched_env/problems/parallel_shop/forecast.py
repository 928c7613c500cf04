"""What follows from the priority list: the price of time, and what it costs to leave its order."""

from typing import NamedTuple

from sched_env.core.problem import Episode
from sched_env.engine.compact import keep_compact
from sched_env.engine.jit import inlined
from sched_env.engine.placing import PASS
from sched_env.problems.parallel_shop.priority_list import Pool, apparent_rate, cost_at, job_at

_FOLLOWERS = 12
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


@inlined
def forecast(episode: Episode, pool: Pool) -> Forecast:
    """Runs the list, and fills `list_slack`, `overtaking` and `family_rate`."""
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
        near, soon = max(1 - spare * per_delay, 0.0), max(1 - spare * per_size / 4, 0.0)
        late_rate += reach * apparent_rate(episode, job, slack, 1.0 * (slack < 0))
        near_rate += reach * episode.weight[job] * episode.due_rate * near * (slack >= 0)
        rate = apparent_rate(episode, job, slack, soon) * (reach if release > pool.start else 1.0)
        episode.family_rate[episode.family[job]] += rate
        total_rate, late_jobs = total_rate + rate, late_jobs + (slack < 0)
        time, longest = time + wait * per_machine + delay, max(longest, size)
    price = (total_rate + episode.makespan_cost + 0.1 * episode.usual_rate) * pool.share
    return Forecast(price, time, late_jobs, longest)


@inlined
def find_fillers(episode: Episode, pool: Pool, span: float, per_price: float) -> None:
    """A filler uses the room before a stop, and gains its time less its overtaking.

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
    """The time that is lost of the `room` after a job, with the best filler next or after one or
    two jobs from the front of the list. More room fills in many ways, and little is lost."""
    ahead = min(max(_gone_by_next_turn(pool), int(place == 0)), episode.num_pending - 1)
    time = episode.time_on[job_at(episode, ahead), episode.asking]
    least = room if room <= span + 2 * time else episode.mean_size / 8
    for _ in range(3):
        if room >= 0:
            index = _class_of(episode, room, span)
            index -= episode.filler_time[index] > room
            least = min(least, room - (episode.filler_gain[index] if index >= 0 else 0.0))
        room -= time
    return least


@inlined
def _gone_by_next_turn(pool: Pool) -> int:
    """While the asking machine works, the others take so many jobs off the front of the list."""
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
    for other in range(episode.num_families if episode.mean_setup > 0 else 0):
        shortness = max(1 - episode.setup_time[family, other] / episode.mean_setup, 0.0)
        episode.ways_in[other] += jobs * shortness**4


@inlined
def find_ways_on(episode: Episode, per_price: float) -> None:
    """For each family, the best follower among the first jobs of the list."""
    ways = episode.way_on
    for family in range(episode.num_families):
        ways[family] = 2 * episode.mean_setup * (episode.num_pending > 1)
    for place in range(min(episode.num_pending, _FOLLOWERS)):
        follower = episode.family[job_at(episode, place)]
        loss, own = max(episode.overtaking[place], 0.0) * per_price, ways[follower]
        for family in range(episode.num_families):
            ways[family] = min(ways[family], episode.setup_time[family, follower] + loss)
        if episode.family_count[follower] == 1:  # A job cannot follow itself.
            ways[follower] = own
