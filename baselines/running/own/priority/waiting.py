"""The jobs that wait for the asking machine, in all the episodes of a batch at once."""

from typing import NamedTuple

import numpy as np

from sched_env import SchedEnvError
from sched_env.core.instance import Floats, Ints
from sched_env.core.problem import Episode
from sched_env.engine.batch import Batch
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.parallel import NEVER
from sched_env.engine.playing import PAUSE, Compiled, play
from sched_env.problems.job_shop.transition import actions_per_job, next_operation, next_run
from sched_env.shops.kernels.placing import setup_before
from sched_env.shops.kernels.timing import first_fit
from sched_env.shops.model.routes import NO_MACHINE


class Waiting(NamedTuple):
    """One entry per waiting job that the asking machine can take, by episode. Times are ticks."""

    episode: Ints
    action: Ints
    row: Ints
    """The job's row in the part `jobs` of a raw observation."""
    machine: Ints
    time: Ints
    setup: Ints
    now: Ints


class _Turn(NamedTuple):
    actions: Ints
    """What each episode does before its jobs are listed, or PAUSE for nothing."""
    waiting: Waiting
    filled: Ints
    """Its one number says how many entries of `waiting` are filled."""


class Turns:
    """It plays a batch one decision at a time, for a caller that chooses among the waiting jobs."""

    def __init__(self, batch: Batch) -> None:
        if (problem := batch.problem.name) not in SHOPS:
            fault = f"a priority function is for {', '.join(SHOPS)}, and not for {problem}"
            raise SchedEnvError(f"{fault}: use from_policy or from_heuristic")
        entries = np.empty((len(Waiting._fields), batch.size * batch.num_actions), np.int64)
        self._turn = _Turn(np.full(batch.size, PAUSE), Waiting(*entries), np.zeros(1, np.int64))
        self._batch, self._policy = batch, Compiled(SHOPS[problem], self._turn)

    def advance(self) -> Waiting:
        """Take the actions that were chosen, and return the jobs that wait afterwards."""
        self._turn.filled[0] = 0
        play(self._batch, self._policy)
        return Waiting(*(column[: self._turn.filled[0]] for column in self._turn.waiting))

    def choose(self, waiting: Waiting, priorities: Floats) -> Ints:
        """Choose and return each episode's action. Ties go to the job that is listed first."""
        _choose_highest(waiting.episode, waiting.action, priorities, self._turn.actions)
        return self._turn.actions


@lean_kernel
def _choose_highest(episodes: Ints, actions: Ints, priorities: Floats, chosen: Ints) -> None:
    best = 0
    for entry in range(len(episodes)):
        if episodes[entry] != episodes[best] or priorities[entry] > priorities[best]:
            best = entry
        chosen[episodes[entry]] = actions[best]


@inlined
def _in_dynamic_shop(episode: Episode, row: int, turn: _Turn) -> int:
    if turn.actions[row] == PAUSE:
        for place in range(episode.queue_length):
            time = episode.queue_time_on[place, episode.asking]
            if time > 0:
                setup = episode.queue_setup_on[place, episode.asking]
                _add(turn, row, (place, place, episode.asking), time, setup, episode.now)
    return _take_action(turn, row)


@inlined
def _in_dynamic_job_shop(episode: Episode, row: int, turn: _Turn) -> int:
    if turn.actions[row] == PAUSE:
        for place in range(episode.queue_length):
            time, setup = episode.queue_processing_time[place], episode.queue_setup[place]
            _add(turn, row, (place, place, episode.asking), time, setup, episode.now)
    return _take_action(turn, row)


@inlined
def _in_parallel_shop(episode: Episode, row: int, turn: _Turn) -> int:
    """List the jobs at the first time when the asking machine is free and up, and has a job."""
    if turn.actions[row] == PAUSE:
        machine, first_release = episode.asking, NEVER
        for job in range(episode.num_jobs):
            if episode.pending[job] and episode.time_on[job, machine] > 0:
                first_release = min(first_release, episode.release_date[job])
        now = first_fit(episode, machine, max(episode.free_at[machine], first_release), 1)
        for job in range(episode.num_jobs):
            time = episode.time_on[job, machine]
            if episode.pending[job] and time > 0 and episode.release_date[job] <= now:
                setup = setup_before(episode, job, machine, episode.set_up_for[machine])
                _add(turn, row, (job, job, machine), time, setup, now)
    return _take_action(turn, row)


@inlined
def _in_job_shop(episode: Episode, row: int, turn: _Turn) -> int:
    """Each job offers its next operation where it would end first. List those that start first."""
    if turn.actions[row] == PAUSE:
        first_entry, now = turn.filled[0], NEVER
        for job in range(episode.num_jobs):
            if episode.pending[job]:
                alternative, operation = _quickest(episode, job), next_operation(episode, job)
                start, _, setup = next_run(episode, job, alternative)
                if start < now:
                    turn.filled[0], now = first_entry, start
                if start == now:
                    action = job * actions_per_job(episode) + alternative
                    names = action, job, episode.machine[operation, alternative]
                    _add(turn, row, names, episode.time[operation, alternative], setup, now)
    return _take_action(turn, row)


@inlined
def _quickest(episode: Episode, job: int) -> int:
    operation, best, soonest = next_operation(episode, job), 0, NEVER
    for alternative in range(episode.alternative_count[operation]):
        if episode.machine[operation, alternative] != NO_MACHINE:
            end = next_run(episode, job, alternative).end
            if end < soonest:
                best, soonest = alternative, end
    return best


@inlined
def _add(
    turn: _Turn, episode: int, names: tuple[int, int, int], time: int, setup: int, now: int
) -> None:
    waiting, entry = turn.waiting, turn.filled[0]
    waiting.action[entry], waiting.row[entry], waiting.machine[entry] = names
    waiting.episode[entry], waiting.now[entry] = episode, now
    waiting.time[entry], waiting.setup[entry] = time, setup
    turn.filled[0] += 1


@inlined
def _take_action(turn: _Turn, row: int) -> int:
    action, turn.actions[row] = turn.actions[row], PAUSE
    return action


SHOPS = {
    "parallel_shop": _in_parallel_shop,
    "dynamic_shop": _in_dynamic_shop,
    "job_shop": _in_job_shop,
    "dynamic_job_shop": _in_dynamic_job_shop,
}
