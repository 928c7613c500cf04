"""A policy of a dynamic shop on a real shop, one decision at a time."""

import math
import threading
import warnings
from collections.abc import Hashable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from agents.live_policy import Acting, LivePolicy, player_of
from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.problems.dynamic_job_shop.live import LiveRoutes
from sched_env.problems.dynamic_shop.live import LiveQueue
from sched_env.shops.live.clock import LiveClock, Reading
from sched_env.shops.live.jobs import records
from sched_env.shops.live.machines import read_machines
from sched_env.shops.live.state import LiveState, Situation
from sched_env.shops.model.setups import Matrix, Row
from sched_env.shops.model.shop import Windows

_KINDS: dict[str, type[LiveState]] = {"dynamic_shop": LiveQueue, "dynamic_job_shop": LiveRoutes}
_FIRST_QUEUE_SIZE = 64
_DECIDING = threading.RLock()
"""A shop writes each state into the same episode, so threads take turns."""


class _Decision(NamedTuple):
    job: int | None
    wait: float
    machine: dict[str, object]


class Decision(_Decision):
    """What a free machine is to do.

    Args:
        job: The place in the given queue of the job to start, or None if the machine is to wait.
        wait: How long to wait at most, if nothing happens. It is 0 with a job, and infinite if
            there is none that the machine can take.
        machine: The machine's entry in `machines` from now on.
    """

    id: Hashable = None
    """The `id` of the job to start, if it has one. A decision still unpacks into three values."""


class LiveShop:
    """It decides for a shop as it stands now, from exactly what its environment would show.

    It remembers nothing from one decision to the next.

    Args:
        machines: Their number. This argument and those down to `begin` are as in an instance.
        objective: A term's name, or coefficients on several terms.
        speeds: One speed per machine.
        setup_times: A matrix by family and next family, or one such matrix per machine.
        first_setup_times: One time per family, or one such row per machine.
        family_names: With these, jobs and machines give their family by name.
        stops: The planned stops of each machine.
        cycle: The period in which `stops` repeat.
        extra_stops: Planned stops that do not repeat.
        time_unit: Times are rounded to the millisecond with a unit, and to a thousandth without.
            Datetimes need one.
        begin: The date and time from which the stops count, if the clock is read as datetimes.
        policy: The shipped agent by default. Otherwise a rule's name, the path of a checkpoint, a
            function from an observation to an action, or a method that decides from the present
            state, as those of `tune`, `from_priority`, `from_policy` and `from_sb3` do.
        observation: What such a function takes: `"features"` (the default) or `"raw"`.
        queue_size: How many jobs the policy sees, the earliest first. By default, rules and
            checkpoints see all, and other policies see as many as in the environment.
        problem: Give `"dynamic_job_shop"` if jobs have routes.
    """

    def __init__(
        self,
        *,
        machines: int,
        objective: str | Mapping[str, float],
        speeds: Sequence[float] | None = None,
        setup_times: Matrix | Sequence[Matrix] | None = None,
        first_setup_times: Row | Sequence[Row] | None = None,
        family_names: Sequence[str] | None = None,
        stops: Windows | None = None,
        cycle: float | None = None,
        extra_stops: Windows | None = None,
        time_unit: str | None = None,
        begin: str | datetime | None = None,
        policy: LivePolicy = None,
        observation: str | None = None,
        queue_size: int | None = None,
        problem: str = "dynamic_shop",
    ) -> None:
        facts: dict[str, object] = {"machines": machines, "objective": objective, "speeds": speeds}
        facts |= {"setup_times": setup_times, "first_setup_times": first_setup_times}
        facts |= {"stops": stops, "cycle": cycle, "extra_stops": extra_stops}
        facts |= {"family_names": family_names, "time_unit": time_unit, "begin": begin}
        self._kind = _KINDS[fields.choice("problem", problem, list(_KINDS))]
        self._shop = self._kind.shop_of(facts)
        self._player = player_of(problem, policy, observation, queue_size)
        self._sees_all = self._player.takes_any_queue and "queue_size" not in self._player.options
        self._make_room(_FIRST_QUEUE_SIZE if self._sees_all else None)

    def _make_room(self, queue_size: int | None) -> None:
        self._acting = Acting(self._player, self._shop, queue_size)
        self._state = self._kind(self._shop, self._acting.batch)

    def decide(
        self,
        now: Reading,
        machine: int,
        queue: Sequence[Mapping[str, object]],
        machines: Sequence[Mapping[str, object]],
    ) -> Decision:
        """Return the next job for a free machine.

        Ask for each free machine in turn, the lowest first, whenever a job arrives or ends, a
        machine breaks or is repaired, a planned stop ends, or a wait is over. All but the last two
        end every machine's wait: drop each `waits_until` then.

        Args:
            now: The clock's reading: a number such as `time.time()`, or a datetime. All other
                moments are of the same kind. Past a million, the policy is shown times from the
                earliest moment in the state (or from the start of its cycle).
            machine: The number of the machine that asks.
            queue: A dict for each waiting job: its estimated `processing_time` (or a list by
                machine, with None where it cannot run), `release_date`, `weight` (default 1), and
                `due_date` and `family` if the objective and the setups need them. A job whose
                `due_date` is None is never late. Its `id`, if any, comes back as `Decision.id`.
                With routes, it lists the jobs that wait for any machine. In place of a
                `processing_time`, each has the `route` of its remaining steps, and `ready_at` for
                the end of its previous step, if any. Its `family` may be a list by remaining step.
            machines: One dict per machine, empty before its first job. `family` is that of its last
                job, or 0 without setups. While it is busy it has `busy_since`, the operation's
                `estimated_work` with its setup, and the `work_done` (by default all its time since
                then, up to `broken_since`, less planned stops). While it is down it has
                `broken_since`. `waits` counts its waits since its last job, and `waits_until` is
                the end of one under way. With routes, a busy machine also has its `job`, whose
                `route` has the steps after this one. `Decision.machine` has these filled in.
        """
        shop, clock = self._shop, LiveClock(self._shop, now)
        machine = fields.whole("machine", machine, 0, shop.machines - 1)
        given = records("machines", "machine", machines, self._kind.machine_keys)
        states = read_machines(shop, given, machine, clock)
        idle = Decision(None, math.inf, dict(machines[machine]))
        if not self._records(queue):
            return idle
        with _DECIDING:
            if self._sees_all and len(queue) > (self._acting.batch.queue_size or 0):
                self._make_room(min(2 * len(queue), fields.MAX_JOBS))
            offers = self._state.write(Situation(clock, machine, queue, machines, states))
            self._warn_of_unseen_jobs()
            if not offers.can_take.any():
                return idle
            if (place := self._acting.action()) == self._acting.batch.num_actions - 1:
                wait = int(offers.times.sum() // offers.can_take.sum())
                waits = {"waits": states[machine]["waits"] + 1}
                until = {"waits_until": clock.shown(clock.now + wait)}
                return Decision(None, wait / shop.scale, idle.machine | waits | until)
            number, work = int(offers.jobs[place]), int(offers.setups[place] + offers.times[place])
        started = {"busy_since": now, "estimated_work": work / shop.scale}
        decision = Decision(number, 0, self._state.started(queue[number]) | started)
        decision.id = queue[number].get("id")
        return decision

    def _records(self, queue: Sequence[Mapping[str, object]]) -> Sequence[Mapping[str, object]]:
        first = queue[0] if isinstance(queue, list | tuple) and queue else None
        if isinstance(first, Mapping) and "route" in first and not self._shop.has_routes:
            raise SchedEnvError("job 0 has a route, so LiveShop needs problem='dynamic_job_shop'")
        return records("queue", "job", queue, self._kind.job_keys)

    def _warn_of_unseen_jobs(self) -> None:
        if (batch := self._acting.batch).has_jobs_outside[0]:
            warnings.warn(
                f"the policy sees only the first {batch.queue_size:,} waiting jobs, and more wait "
                "outside its queue. Give LiveShop a larger queue_size.",
                stacklevel=3,
            )
