"""A live shop whose jobs have routes. A busy machine's job becomes a job of the episode too."""

import functools
from collections.abc import Sequence

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Ints
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.playing import PAUSE, Compiled, play
from sched_env.problems.dynamic_job_shop import queues, routing
from sched_env.problems.dynamic_job_shop.instance import DynamicJobShop
from sched_env.problems.dynamic_job_shop.showing import show
from sched_env.shops.live.jobs import JOB_KEYS, Jobs, Record, Rounding, read_jobs, records
from sched_env.shops.live.machines import MACHINE_KEYS
from sched_env.shops.live.state import LiveState, Offers, Situation, counted_from
from sched_env.shops.model.routes import Step, padded, read_route
from sched_env.shops.model.values import is_list

Route = Sequence[Step]


class LiveRoutes(LiveState):
    job_keys = ("route", "ready_at", *JOB_KEYS)
    machine_keys = (*MACHINE_KEYS, "job")

    @staticmethod
    def shop_of(facts: Record) -> DynamicJobShop:
        if facts["speeds"] is not None:
            raise SchedEnvError(
                "a shop with routes has no speeds", remedy="divide its times by them"
            )
        own = {name: value for name, value in facts.items() if name != "speeds"}
        machines = fields.whole("machines", facts["machines"], 1, fields.MAX_MACHINES)
        anywhere = [(machine, 1) for machine in range(machines)]
        return DynamicJobShop(**own, routes=[[anywhere]], due_dates=[0], families=[0])

    def started(self, job: Record) -> dict[str, object]:
        later = {"route": job["route"][1:]}
        if is_list(job.get("family")):
            later["family"] = job["family"][1:]
        kept = {key: value for key, value in job.items() if key != "ready_at"}
        return super().started(_at_its_step(job)) | {"job": kept | later}

    def write(self, situation: Situation) -> Offers:
        busy = [number for number, state in enumerate(situation.states) if "busy_since" in state]
        jobs, routes = self._read_waiting(situation)
        ready_at = _ready_times(situation, jobs)
        if running := self._read_running(situation, busy):
            jobs = Jobs._make([*own, *more] for own, more in zip(jobs, running[0], strict=True))
            routes, ready_at = routes + running[1], [*ready_at, *[situation.clock.now] * len(busy)]

        episode, zero = self._begin_with_room(situation, jobs, routes)
        count = len(routes)
        episode["weight"][:count] = jobs.weights
        episode["release_date"][:count] = counted_from(zero, jobs.release_dates)
        episode["due_date"][:count] = counted_from(zero, jobs.due_dates)
        episode["ready_at"][:count] = counted_from(zero, ready_at)
        episode["running_job"][busy] = range(len(situation.queue), count)
        order = np.lexsort((episode["release_date"][:count], episode["ready_at"][:count]))
        play(self._batch, Compiled(_fill_queues, (order,)))
        shown = slice(episode["queue_length"])
        numbers, times = episode["queue_job"][shown], episode["queue_processing_time"][shown]
        return Offers(numbers, numbers >= 0, times, episode["queue_setup"][shown])

    def _read_waiting(self, situation: Situation) -> tuple[Jobs, list[Route]]:
        queue = situation.queue
        jobs = read_jobs(self._shop, list(map(_at_its_step, queue)), situation.clock, "route")
        return jobs, [self._route(f"route of job {n}", x["route"]) for n, x in enumerate(queue)]

    def _read_running(
        self, situation: Situation, busy: list[int]
    ) -> tuple[Jobs, list[Route]] | None:
        """Return the busy machines' jobs. Each route begins with the operation under way."""
        for number, entry in enumerate(situation.machines):
            if number in busy and entry.get("job") is None:
                raise SchedEnvError(f"machine {number} is busy, so it needs its job")
            if number not in busy and entry.get("job") is not None:
                raise SchedEnvError(f"machine {number} has a job, so it needs busy_since")
        if not busy:
            return None
        entries = [situation.machines[number] for number in busy]
        try:
            given = records("job", "job", [entry["job"] for entry in entries], self.job_keys)
            pairs = zip(given, entries, strict=True)
            own = [{**job, "family": entry.get("family")} for job, entry in pairs]
            jobs, routes = read_jobs(self._shop, own, situation.clock, "route"), list[Route]()
        except SchedEnvError as error:
            raise error.within(f"in the queue made of the jobs on the machines {busy}") from None
        for machine, later in zip(busy, (job["route"] for job in own), strict=True):
            is_last = is_list(later) and not len(later)
            name = f"route of the job on machine {machine}"
            routes.append([[(machine, 0)], *(() if is_last else self._route(name, later))])
        return jobs, routes

    def _route(self, name: str, given: object) -> Route:
        """Return the steps, without the alternatives on machines that never work."""
        route: Route = read_route(name, given, self._shop.machines, Rounding(self._shop.time_unit))
        if self._never_working:
            route = [[x for x in step if x[0] not in self._never_working] for step in route]
            if [] in route:
                raise SchedEnvError(
                    f"{name}, step {route.index([])} has no machine that ever works"
                )
        return route

    @functools.cached_property
    def _never_working(self) -> set[int]:
        return {machine for machine, own in enumerate(self._uptimes) if own.longest_stretch() == 0}

    def _begin_with_room(
        self, situation: Situation, jobs: Jobs, routes: list[Route]
    ) -> tuple[Episode, int]:
        """Return the episode with the machines and the routes, and the tick that it counts from."""
        (machines, times), lengths = padded(routes), np.array(list(map(len, routes)))
        fields.require_no_overflow("route", [times.sum()], self._shop.scale)
        sizes = {"jobs": len(routes), "operations": len(times), "alternatives": times.shape[1]}
        capacity = self._batch.capacity
        if lacking := {axis: 2 * size for axis, size in sizes.items() if size > capacity[axis]}:
            self._batch.make_room(lacking)
            self._blank = self._blank.widened(self._batch.episodes.dtype)
        episode, zero = self._begin(situation, jobs.release_dates)
        firsts, families = np.cumsum(lengths) - lengths, np.array(jobs.families)
        columns = {"first_operation": firsts, "route_length": lengths, "machine": machines}
        columns |= {
            "time": self._shop.ticks(times),
            "alternative_count": (machines >= 0).sum(axis=1),
        }
        for name, values in columns.items():
            episode[name][tuple(map(slice, values.shape))] = values
        episode["family"][firsts] = families * bool(self._shop.setup_times)
        episode["first_setup_time"][:, firsts] = self._setups[:, -1, families]
        return episode, zero


def _at_its_step(job: Record) -> Record:
    """Return the job with the family of its first step, if it has one family per step."""
    if not is_list(families := job.get("family")):
        return job
    if is_list(job.get("route")) and len(families) != len(job["route"]):
        fault = f"has {len(families)} families for the {len(job['route'])} steps of its route"
        raise SchedEnvError(f"the job {job.get('id', 'with no id')} {fault}")
    return {**job, "family": next(iter(families), None)}


def _ready_times(situation: Situation, jobs: Jobs) -> Sequence[int]:
    given = [job.get("ready_at") for job in situation.queue]
    pairs = zip(given, situation.queue, strict=True)
    moments = [job["release_date"] if moment is None else moment for moment, job in pairs]
    ready_at = situation.clock.moments("ready_at", moments)
    for job, (release, ready) in enumerate(zip(jobs.release_dates, ready_at, strict=True)):
        if not release <= ready <= situation.clock.now:
            raise SchedEnvError(f"ready_at of job {job} must lie between its release_date and now")
    return ready_at


@inlined
def _fill_queues(episode: Episode, row: int, arguments: tuple[Ints]) -> int:
    """Take the jobs into the shop, in the order given. As a policy, it then pauses."""
    queues.reset(episode)
    for job in arguments[0]:
        routing.enter(episode, job, episode.ready_at[job])
    for machine in range(episode.num_machines):
        if episode.busy[machine]:
            queues.leave(episode, episode.running_job[machine])
    show(episode)
    return PAUSE
