"""The exact best way on from any state of a small episode.

It searches the environment's own states breadth first, and merges those that are alike.
"""

from typing import NamedTuple

import gymnasium
import numpy as np

from baselines.registry import FAMILIES
from baselines.replay import batch_of_env
from sched_env import SchedEnvError, Schedule
from sched_env.engine.batch import Batch
from sched_env.instance import Floats, Ints

_MOST_JOBS = 30
_MEMORY = 500_000_000
_FIRST_PASS_WIDTH = 100


class Finish(NamedTuple):
    objective: float
    """Of the whole episode, with what is already placed."""
    actions: list[int]
    schedule: Schedule


def finish(env: gymnasium.Env) -> Finish:
    """An optimal way to end the current episode. `env` itself does not move.

    The actions may be ones that `prune_dominated` hides.
    """
    return _finish(_unpruned(env))


def regrets(env: gymnasium.Env) -> Floats:
    """For each action, how much it raises the best objective within reach; inf if it is masked."""
    start, masks = _unpruned(env), batch_of_env(env).state.masks
    values = np.full(start.num_actions, np.inf)
    for action in np.flatnonzero(masks[0]):
        values[action] = _finish(_after(start, np.array([0]), np.array([action]))).objective
    return values - min(_finish(start).objective, values.min())


def _unpruned(env: gymnasium.Env) -> Batch:
    batch = batch_of_env(env)
    if not batch.running[0]:
        raise SchedEnvError("no episode is running: call reset() first")
    if (left := batch.state.shops["left"][0]) > _MOST_JOBS:
        raise SchedEnvError(f"finishing exactly takes up to {_MOST_JOBS} pending jobs, not {left}")
    return batch.unpruned()


def _after(batch: Batch, rows: Ints, actions: Ints) -> Batch:
    children = batch.take(rows)
    children.step(actions.copy())
    return children


def _finish(start: Batch) -> Finish:
    if not start.running[0]:
        return Finish(start.state.shops["objective"].item(), [], start.schedule(0))
    rough = _search(start, np.inf, _FIRST_PASS_WIDTH)
    assert rough is not None
    return _search(start, rough.objective, None) or rough


def _search(batch: Batch, limit: float, width: int | None) -> Finish | None:
    """The best ending under `limit`, keeping at most `width` states a step."""
    instance, best = batch.instance(0), None
    still_to_pay = FAMILIES[instance.problem].still_to_pay
    most = _MEMORY // (2 * sum(array[0].nbytes for array in batch.state) + 200 * instance.num_jobs)
    paths = np.zeros((1, 0), np.int32)
    while batch.size:
        rows, actions = np.nonzero(batch.state.masks)
        if len(rows) > most:
            raise SchedEnvError(
                "too many states to finish this episode exactly; place more jobs first"
            )
        batch, paths = batch.take(rows), np.column_stack([paths[rows], actions])
        observations, outcome = batch.step(actions.copy())
        ends = np.where(outcome.ended, outcome.objectives, np.inf)
        if ends.min() < limit:
            limit, row = ends.min().item(), int(ends.argmin())
            best = Finish(limit, paths[row].tolist(), batch.schedule(row))

        pending = observations["jobs"][:, :, 0] > 0
        costs = batch.state.shops["objective"]
        bounds = costs + still_to_pay(instance, batch.state, pending)
        kept = np.flatnonzero(~outcome.ended & (bounds < limit))
        kept = kept[np.argsort(costs[kept], kind="stable")]
        kept = kept[np.unique(_keys(batch, pending)[kept], return_index=True)[1]]
        kept = kept[np.argsort(bounds[kept], kind="stable")[:width]]
        batch, paths = batch.take(kept), paths[kept]
    return best


def _keys(batch: Batch, pending: np.ndarray) -> np.ndarray:
    """What the future depends on: the pending jobs, the legal actions and the machines' times."""
    machines = batch.state.machines
    parts = [np.packbits(pending, axis=1), np.packbits(batch.state.masks, axis=1)]
    for name in {"ready", "stop", "load"} & set(machines.dtype.names or ()):
        parts.append(np.ascontiguousarray(machines[name]).view(np.uint8))
    keys = np.hstack(parts)
    return keys.view(f"V{keys.shape[1]}")[:, 0]
