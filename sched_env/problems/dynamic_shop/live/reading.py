"""The waiting jobs and the machines that a user describes, validated and in ticks."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError, unknown
from sched_env.core.instance import Ints
from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.problems.dynamic_shop.live.clock import LiveClock, are_plain_numbers
from sched_env.shops.model import ticks
from sched_env.shops.model.objective import NEED_DUE_DATES
from sched_env.shops.model.values import Times, job_weight

Record = Mapping[str, Any]

_JOB_KEYS = ("id", "processing_time", "release_date", "due_date", "weight", "family")
PAST = ("busy_since", "broken_since")
MOMENTS, LENGTHS = (*PAST, "waits_until"), ("estimated_work", "work_done")
_MACHINE_KEYS = ("family", *MOMENTS, *LENGTHS, "waits")


class Queue(NamedTuple):
    """The waiting jobs in the order given. Times are ticks."""

    listed_times: Ints
    times_on: Ints
    release_dates: Sequence[int]
    due_dates: Sequence[int | None]
    weights: Sequence[float]
    families: Sequence[int]


def shop_of(facts: Record) -> DynamicShop:
    """Return the fixed facts, validated, with one job that stands in for a queue."""
    return DynamicShop(**facts, processing_times=[1], due_dates=[0], families=[0])


def read_queue(shop: DynamicShop, queue: object, clock: LiveClock) -> Queue | None:
    """Return the waiting jobs, or None if there are none."""
    if not (jobs := _records("queue", "job", queue, _JOB_KEYS)):
        return None
    needed = ["processing_time", "release_date"] + ["family"] * _has_setups(shop)
    columns = {key: [job.get(key) for job in jobs] for key in _JOB_KEYS}
    for key in needed:
        for number in (number for number, value in enumerate(columns[key]) if value is None):
            raise SchedEnvError(f"job {number} of the queue needs {key!r}")
    _require_different(columns["id"])

    release_dates = clock.moments("release_date", columns["release_date"])
    if (latest := max(release_dates)) > clock.now:
        number = release_dates.index(latest)
        raise SchedEnvError(
            f"job {number} of the queue is released at {jobs[number]['release_date']}, after now "
            f"({clock.reading})"
        )
    weights = _or_else(columns["weight"], 1)
    if not are_plain_numbers(weights, fields.MIN_WEIGHT, fields.MAX_WEIGHT):
        weights = fields.each("weights", weights, job_weight)
    return Queue(
        *_read_times(shop, columns["processing_time"]),
        release_dates,
        _read_due_dates(shop, jobs, clock),
        weights,
        _read_families(shop, columns["family"]),
    )


def _read_due_dates(
    shop: DynamicShop, jobs: Sequence[Record], clock: LiveClock
) -> Sequence[int | None]:
    """Return the due dates, with None for none. The key may be left out if no term needs it."""
    given = [job.get("due_date") for job in jobs]
    moments = clock.moments("due_date", _or_else(given, clock.shown(0)))
    if None not in given:
        return moments
    if any(shop.coefficients[term] for term in NEED_DUE_DATES):
        for number in (number for number, job in enumerate(jobs) if "due_date" not in job):
            raise SchedEnvError(
                f"job {number} of the queue needs 'due_date'", remedy="give None if it has none"
            )
    pairs = zip(jobs, moments, strict=True)
    return [None if job.get("due_date", 0) is None else moment for job, moment in pairs]


def _or_else(values: Sequence[Any], default: object) -> Sequence[Any]:
    return [default if value is None else value for value in values]


def _require_different(ids: Sequence[object]) -> None:
    first_use: dict[object, int] = {}
    for number, given in enumerate(ids):
        if given is None:
            continue
        if not isinstance(given, Hashable):
            raise SchedEnvError(f"id of job {number} must be text or a number, not {given!r}")
        if first_use.setdefault(given, number) != number:
            raise SchedEnvError(f"jobs {first_use[given]} and {number} both have the id {given!r}")


def _read_times(shop: DynamicShop, estimates: Sequence[Any]) -> tuple[Ints, Ints]:
    """Return the estimates by job and machine, as listed and at the machines' speeds."""
    if not are_plain_numbers(estimates, 1 / shop.scale, fields.MAX_TICKS / shop.scale):
        rows = [time if hasattr(time, "__len__") else [time] * shop.machines for time in estimates]
        estimates = _Rounding(shop.time_unit).job_times("processing_times", rows, shop.machines)
    times_on = ticks.times_on(shop, estimates)
    for job in np.flatnonzero(~times_on.any(axis=1)):
        raise SchedEnvError(f"no machine can take job {job} of the queue")
    return ticks.listed_times(shop, estimates), times_on


class _Rounding(Times):
    """An estimate may have any number of decimals here."""

    def duration(self, field: str, value: Any) -> float:
        number = fields.positive(field, value)
        return super().duration(field, max(round(number * self.scale), 1) / self.scale)


def _read_families(shop: DynamicShop, families: Sequence[object]) -> Sequence[int]:
    if not _has_setups(shop):
        return [0] * len(families)
    if all(type(each) in (str, int) for each in families):
        known = {
            each: _family(shop, f"families of job {families.index(each)}", each)
            for each in set(families)
        }
        return [known[each] for each in families]
    return fields.each("families", families, lambda field, each: _family(shop, field, each))


def _family(shop: DynamicShop, field: str, given: object) -> int:
    """Where the families have names, they go by those alone, since a name may be a number."""
    if shop.family_names:
        if (name := fields.label(field, given)) not in shop.family_names:
            raise unknown(field.replace("families", "family") + ":", name, shop.family_names)
        return shop.family_names.index(name)
    if isinstance(given, str):
        raise SchedEnvError(f"{field} is {given!r}, so the shop needs family_names")
    return fields.whole(field, given, 0, (shop.num_families or 0) - 1)


def read_machines(
    shop: DynamicShop, machines: object, asking: int, clock: LiveClock
) -> list[dict[str, int]]:
    """Return each machine's state in ticks, without the keys that were None."""
    given = _records("machines", "machine", machines, _MACHINE_KEYS)
    if len(given) != shop.machines:
        raise SchedEnvError(f"machines has {len(given)} entries for {shop.machines} machines")
    read = [_read_machine(shop, f"machine {n}", each, clock) for n, each in enumerate(given)]
    for key in (key for key in PAST if key in read[asking]):
        raise SchedEnvError(f"machine {asking} is not free to take a job: it has a {key}")
    if read[asking].get("waits_until", 0) > clock.now:
        raise SchedEnvError(
            f"machine {asking} waits until {given[asking]['waits_until']}; if a job has arrived or "
            "ended since, or a machine has broken or been repaired, drop every waits_until"
        )
    return read


def _read_machine(shop: DynamicShop, name: str, entry: Record, clock: LiveClock) -> dict[str, int]:
    given = {key: value for key, value in entry.items() if value is not None}
    read = {key: clock.moment(f"{key} of {name}", given[key]) for key in MOMENTS if key in given}
    read |= {key: clock.length(f"{key} of {name}", given[key]) for key in LENGTHS if key in given}
    for key in (key for key in PAST if read.get(key, 0) > clock.now):
        raise SchedEnvError(f"{key} of {name} is {given[key]}, after now ({clock.reading})")
    if "busy_since" in read:
        if not read.get("estimated_work"):
            raise SchedEnvError(f"{name} is busy, so it needs a positive estimated_work")
        if _has_setups(shop) and "family" not in given:
            raise SchedEnvError(f"{name} is busy, so it needs the family of its job")
        if read.get("work_done", 0) > clock.now - read["busy_since"] + 1:  # One is for rounding.
            raise SchedEnvError(f"work_done of {name} is more than the time since busy_since")
    elif read.get("estimated_work") or read.get("work_done"):
        raise SchedEnvError(f"{name} has work under way, so it needs busy_since")
    if "family" in given or "busy_since" in given:
        has_family = _has_setups(shop)
        read["family"] = _family(shop, f"family of {name}", given["family"]) if has_family else 0
    return read | {"waits": fields.whole(f"waits of {name}", given.get("waits", 0))}


def _has_setups(shop: DynamicShop) -> bool:
    return shop.num_families is not None


def _records(field: str, item: str, given: object, keys: tuple[str, ...]) -> Sequence[Record]:
    if not isinstance(given, list | tuple) or not all(
        type(each) is dict or isinstance(each, Mapping) for each in given
    ):
        raise SchedEnvError(f"{field} must be a list with a dict for each {item}")
    known = set(keys)
    for number, record in enumerate(given):
        if not known.issuperset(record):
            key = next(key for key in record if key not in known)
            raise unknown(f"key of {item} {number}", key, keys)
    return given
