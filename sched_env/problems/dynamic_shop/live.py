"""A shop as it stands at one moment, read from a user's values into an episode."""

from collections.abc import Mapping
from typing import Any

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError, unknown
from sched_env.core.problem import Episode
from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.problems.dynamic_shop.progress import PROGRESS
from sched_env.problems.dynamic_shop.queue import admit
from sched_env.problems.parallel_shop.objective import NEED_DUE_DATES
from sched_env.problems.parallel_shop.reading import Times
from sched_env.problems.parallel_shop.timing import NO_FAMILY, first_fit, work

Record = Mapping[str, Any]

JOB_KEYS = ("processing_time", "release_date", "due_date", "weight", "family")
_PAST = ("busy_since", "broken_since")
_TIMES = (*_PAST, "estimated_work", "work_done", "waits_until")
MACHINE_KEYS = ("family", *_TIMES, "waits")


def shop_of(facts: Record) -> DynamicShop:
    """The fixed facts, validated, with one job that stands in for a queue."""
    return DynamicShop(**facts, processing_times=[1], due_dates=[0], families=[0])


def read_queue(shop: DynamicShop, queue: Any, now: float) -> dict[str, list[Any]]:
    """The fields of a scenario whose jobs are those that wait. They are empty if none does."""
    times, machines = Times(shop.time_unit), shop.machines
    needed = ["processing_time", "release_date"] + ["family"] * _has_families(shop)
    needed += ["due_date"] * any(shop.coefficients[term] for term in NEED_DUE_DATES)
    jobs = _records("queue", "job", queue, JOB_KEYS)
    for number, job in enumerate(jobs):
        for key in (key for key in needed if key not in job):
            raise SchedEnvError(f"job {number} of the queue needs {key!r}")
        if times.time(f"release_date of job {number}", job["release_date"]) > now:
            raise SchedEnvError(
                f"job {number} of the queue is released at {job['release_date']}, after now ({now})"
            )
    estimates = [job["processing_time"] for job in jobs]
    if any(hasattr(time, "__len__") for time in estimates):
        estimates = [time if hasattr(time, "__len__") else [time] * machines for time in estimates]
    return {
        "processing_times": estimates,
        "release_dates": [job["release_date"] for job in jobs],
        "due_dates": [job.get("due_date", 0) for job in jobs],
        "weights": [job.get("weight", 1) for job in jobs],
        "families": [job.get("family", 0) for job in jobs],
    }


def read_machines(shop: DynamicShop, machines: Any, asking: int, now: float) -> list[Record]:
    """With times in ticks, and without the keys that were None."""
    given = _records("machines", "machine", machines, MACHINE_KEYS)
    if len(given) != shop.machines:
        raise SchedEnvError(f"machines has {len(given)} entries for {shop.machines} machines")
    read = [_read_machine(shop, f"machine {n}", each, now) for n, each in enumerate(given)]
    for key in (key for key in _PAST if key in read[asking]):
        raise SchedEnvError(f"machine {asking} is not free to take a job: it has a {key}")
    if read[asking].get("waits_until", 0) > shop.ticks(now):
        raise SchedEnvError(
            f"machine {asking} waits until {given[asking]['waits_until']}; if a job has arrived or "
            "ended since, or a machine has broken or been repaired, drop every waits_until"
        )
    return read


def _read_machine(shop: DynamicShop, name: str, given: Record, now: float) -> Record:
    times = Times(shop.time_unit)
    read = {key: times.time(f"{key} of {name}", given[key]) for key in _TIMES if key in given}
    for key in (key for key in _PAST if read.get(key, 0) > now):
        raise SchedEnvError(f"{key} of {name} is {read[key]}, after now ({now})")
    if "busy_since" in read:
        if not read.get("estimated_work"):
            raise SchedEnvError(f"{name} is busy, so it needs a positive estimated_work")
        if _has_families(shop) and "family" not in given:
            raise SchedEnvError(f"{name} is busy, so it needs the family of its job")
    elif read.get("estimated_work") or read.get("work_done"):
        raise SchedEnvError(f"{name} has work under way, so it needs busy_since")
    ticks = {key: int(shop.ticks(time)) for key, time in read.items()}
    if ticks.get("work_done", 0) > shop.ticks(now) - ticks.get("busy_since", 0):
        raise SchedEnvError(f"work_done of {name} is more than the time since busy_since")
    if "family" in given or "busy_since" in given:
        count = len(shop.setup_times or shop.first_setup_times or ()) or fields.MAX_TICKS
        family = fields.whole(f"family of {name}", given.get("family", 0), 0, count - 1)
        ticks["family"] = family if shop.setup_times else 0  # As in `shop_data`.
    return ticks | {"waits": fields.whole(f"waits of {name}", given.get("waits", 0))}


def _has_families(shop: DynamicShop) -> bool:
    return bool(shop.setup_times or shop.first_setup_times)


def _records(field: str, item: str, given: Any, keys: tuple[str, ...]) -> list[Record]:
    if not isinstance(given, list | tuple) or not all(isinstance(e, Mapping) for e in given):
        raise SchedEnvError(f"{field} must be a list with a dict for each {item}")
    for number, record in enumerate(given):
        for key in (key for key in record if key not in keys):
            raise unknown(f"key of {item} {number}", key, keys)
    return [{key: value for key, value in each.items() if value is not None} for each in given]


def set_progress(episode: Episode, now: int, asking: int, machines: list[Record]) -> None:
    """In an episode of the waiting jobs: all have arrived, and the machines stand as given."""
    if (stop_ends := first_fit(episode, asking, now, 1)) > now:
        raise SchedEnvError(
            f"machine {asking} is in a planned stop until {stop_ends / episode.scale:.15g}"
        )
    for name in PROGRESS:
        episode[name] = 0
    episode.now, episode.asking = now, asking
    for number, machine in enumerate(machines):
        for key in (*_TIMES, "waits"):
            episode[key][number] = machine.get(key, 0)
        episode.set_up_for[number] = machine.get("family", NO_FAMILY)
        episode.busy[number], episode.broken[number] = (key in machine for key in _PAST)
        if "busy_since" in machine and "work_done" not in machine:
            start = machine["busy_since"]
            end = max(machine.get("broken_since", now), start)
            left = work(episode, number, start, end - start, end)[1]
            episode.work_done[number] = end - start - left
    episode.num_arrived = episode.num_beyond = episode.num_jobs
    admit(episode)
