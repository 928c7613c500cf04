"""The features of ParallelShop-v0. `columns` says what each means."""

from sched_env.core.problem import Episode, Features
from sched_env.engine.jit import inlined
from sched_env.engine.observing import Observation, squash_all
from sched_env.problems.parallel_shop.features import forecast, priority_list
from sched_env.problems.parallel_shop.features.columns import Job, Machine, State
from sched_env.problems.parallel_shop.features.job_rows import compare_with_best, write_jobs
from sched_env.problems.parallel_shop.features.shop_rows import write_machines, write_state


@inlined
def reset(episode: Episode) -> None:
    priority_list.start_list(episode)
    forecast.start_families(episode)
    rounds = max(episode.num_jobs / episode.num_machines, 1.0)
    episode.reward_unit = episode.usual_rate * episode.mean_size * rounds / 2 / episode.scale


@inlined
def update(episode: Episode, action: int) -> None:
    priority_list.update_list(episode, action)
    forecast.update_families(episode, action)


@inlined
def observe(episode: Episode, observation: Observation) -> None:
    pool = priority_list.planned_pool(episode)
    ahead = forecast.run_list(episode, pool)
    stops = forecast.next_stops(episode, ahead.longest)
    if stops.must_fit:
        forecast.find_fillers(episode, pool, ahead.longest, 1 / ahead.price)
    if episode.mean_setup > 0:
        forecast.find_ways_on(episode, 1 / ahead.price)
    write_jobs(episode, observation.jobs, pool, ahead, stops)
    regret, idle = compare_with_best(episode, observation.jobs)
    lead = write_machines(episode, observation.machines)
    write_state(episode, observation.state, pool, ahead, stops, regret, idle, lead)
    squash_all(observation.jobs, observation.jobs.size)
    squash_all(observation.machines, observation.machines.size)
    squash_all(observation.state, observation.state.size)


FEATURES = Features(
    columns={"jobs": Job, "state": State, "machines": Machine},
    memory=priority_list.LIST_MEMORY | forecast.FORECAST_MEMORY,
    reset=reset,
    update=update,
    observe=observe,
)
