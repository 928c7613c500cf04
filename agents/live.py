"""A policy of DynamicShop-v0 on a real shop, one decision at a time."""

import math
import operator
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from agents.checkpoint import SHIPPED, read_checkpoint, require_same_inputs
from agents.inputs import context_of
from agents.scoring import Scorer
from baselines.random_play import LONGEST_QUEUE
from sched_env import SchedEnvError
from sched_env.core import fields
from sched_env.engine.batch import Batch, Observations
from sched_env.problems.dynamic_shop import live
from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.problems.dynamic_shop.queue import mean_estimate
from sched_env.problems.parallel_shop.reading import Times

_ENVIRONMENT = "DynamicShop-v0"


class Decision(NamedTuple):
    """What a free machine is to do.

    Args:
        job: The job to start, by its place in the queue that was given; None for *wait*.
        wait: How long to wait at most, if nothing happens. It is 0 with a job, and infinite if
            there is none that the machine can take.
        machine: The machine's entry in `machines` from now on.
    """

    job: int | None
    wait: float
    machine: dict[str, Any]


class LiveShop:
    """Decides for a shop as it stands now, on just what DynamicShop-v0 would show. It has no state.

    Args:
        machines: Their number. It and the arguments down to `time_unit` are as in an instance.
        objective: A term's name, or coefficients on several.
        speeds: By machine.
        setup_times: By family and next family.
        first_setup_times: By family.
        stops: The planned ones, by machine.
        cycle: The period in which `stops` repeat.
        extra_stops: Planned stops that do not repeat.
        time_unit: If given, times are rounded to the millisecond; if not, they have three decimals.
        policy: The shipped agent by default. Otherwise the path of a checkpoint, or a function from
            an observation to an action.
        observation: What such a function takes: `"features"` (the default) or `"raw"`.
        queue_size: How many jobs the policy sees, the earliest first. By default as many as the
            method `agent` does or, for a function, as the environment does.
    """

    def __init__(
        self,
        *,
        machines: int,
        objective: str | Mapping[str, float],
        speeds: Sequence[float] | None = None,
        setup_times: Sequence[Sequence[float]] | None = None,
        first_setup_times: Sequence[float] | None = None,
        stops: Any = None,
        cycle: float | None = None,
        extra_stops: Any = None,
        time_unit: str | None = None,
        policy: str | os.PathLike[str] | Callable[[Observations], Any] | None = None,
        observation: str | None = None,
        queue_size: int | None = None,
    ) -> None:
        facts: dict[str, Any] = {"machines": machines, "objective": objective, "speeds": speeds}
        facts |= {"setup_times": setup_times, "first_setup_times": first_setup_times}
        facts |= {"stops": stops, "cycle": cycle, "extra_stops": extra_stops}
        self._shop = live.shop_of(facts | {"time_unit": time_unit})
        self._facts = {name: getattr(self._shop, name) for name in (*facts, "time_unit")}
        self._options: dict[str, Any] = {"observation": observation, "queue_size": queue_size}
        self._policy = policy if callable(policy) else self._trained(policy)
        self._batch(self._shop)  # Refuses bad options now.

    def _trained(self, path: Any) -> Callable[[Observations], Any]:
        if not isinstance(path, str | os.PathLike | None):
            raise SchedEnvError("policy must be a checkpoint's path or a function")
        trained = read_checkpoint(SHIPPED / "dynamic_shop.npz" if path is None else path)
        if trained.environment != _ENVIRONMENT:
            raise SchedEnvError(f"{path} was trained in {trained.environment}, not {_ENVIRONMENT}")
        if self._options["observation"] not in (None, trained.observation):
            raise SchedEnvError(f"this agent takes the observation {trained.observation!r} alone")
        self._options["observation"] = trained.observation
        if self._options["queue_size"] is None:
            self._options["queue_size"] = LONGEST_QUEUE
        batch = self._batch(self._shop)
        require_same_inputs(trained.record, batch)
        scorer = Scorer(trained.arrays, context_of(batch))
        return lambda seen: scorer.logits({key: part[None] for key, part in seen.items()}).argmax()

    def _batch(self, scenario: DynamicShop) -> Batch:
        return Batch(_ENVIRONMENT, instance=scenario, on_illegal="raise", **self._options)

    def decide(
        self,
        now: float,
        machine: int,
        queue: Sequence[Mapping[str, Any]],
        machines: Sequence[Mapping[str, Any]],
    ) -> Decision:
        """The next job for a free machine.

        Ask for each free machine in turn, the lowest first, whenever a job arrives or ends, a
        machine breaks or is repaired, a planned stop ends, or a wait is over. All but the last two
        end every machine's wait: drop each `waits_until` then.

        Args:
            now: The time.
            machine: The number of the one that asks.
            queue: A dict for each waiting job: its estimated `processing_time` (or a list by
                machine, with None where it cannot run), `release_date`, `weight` (default 1), and
                `due_date` and `family` if the objective and the setups need them.
            machines: A dict for each, empty before its first job. `family` is that of its last
                job, or 0 without setups. While it is busy it has `busy_since`, the operation's
                `estimated_work` with its setup, and the `work_done` (by default all its time since
                then, up to `broken_since`, less planned stops). While it is down it has
                `broken_since`. `waits` counts its waits since its last job, and `waits_until` is
                the end of one under way. `Decision.machine` has these filled in.
        """
        shop = self._shop
        now = Times(shop.time_unit).time("now", now)
        machine = fields.whole("machine", machine, 0, shop.machines - 1)
        states = live.read_machines(shop, machines, machine, now)
        jobs: Any = live.read_queue(shop, queue, now)
        idle = Decision(None, math.inf, dict(machines[machine]))
        if not queue:
            return idle
        batch = self._batch(DynamicShop(**self._facts, **jobs))
        batch.reset()
        episode, ticks = batch.episodes[0], int(shop.ticks(now))
        live.set_progress(episode, ticks, machine, states)
        if not (wait := int(mean_estimate(episode, machine))):
            return idle

        place = self._action(batch)
        if place == batch.num_actions - 1:
            waits = {"waits": states[machine]["waits"] + 1}
            until = {"waits_until": (ticks + wait) / shop.scale}
            return Decision(None, wait / shop.scale, idle.machine | waits | until)
        job = int(episode.queue_job[place])
        work = int(episode.queue_setup_on[place, machine] + episode.queue_time_on[place, machine])
        started = {"busy_since": now, "estimated_work": work / shop.scale}
        return Decision(job, 0, {"family": jobs["families"][job]} | started)

    def _action(self, batch: Batch) -> int:
        chosen = self._policy({key: part[0] for key, part in batch.observe().items()})
        try:
            action = operator.index(chosen)
        except TypeError:
            raise SchedEnvError(f"the policy must return a whole number, not {chosen!r}") from None
        batch.check_action(0, action)
        return action
