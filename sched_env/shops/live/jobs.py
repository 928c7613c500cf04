"""The jobs that a user describes, validated and in ticks."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError, unknown
from sched_env.shops.live.clock import LiveClock, are_plain_numbers
from sched_env.shops.model.objective import NEED_DUE_DATES
from sched_env.shops.model.shop import Shop
from sched_env.shops.model.values import Times, job_weight

Record = Mapping[str, Any]

JOB_KEYS = ("id", "release_date", "due_date", "weight", "family")


class Jobs(NamedTuple):
    """What the jobs of both shops have, in the order given. Times are ticks."""

    release_dates: Sequence[int]
    due_dates: Sequence[int | None]
    weights: Sequence[float]
    families: Sequence[int]


def read_jobs(shop: Shop, jobs: Sequence[Record], clock: LiveClock, work: str) -> Jobs:
    """Read one or more jobs. Each must also have the key `work`, which the caller reads."""
    columns = {key: [job.get(key) for job in jobs] for key in (work, *JOB_KEYS)}
    for key in [work, "release_date"] + ["family"] * has_setups(shop):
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
    return Jobs(
        release_dates,
        _read_due_dates(shop, jobs, clock),
        weights,
        _read_families(shop, columns["family"]),
    )


def _read_due_dates(shop: Shop, jobs: Sequence[Record], clock: LiveClock) -> Sequence[int | None]:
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


class Rounding(Times):
    """An estimate may have any number of decimals here."""

    def duration(self, field: str, value: Any) -> float:
        number = fields.positive(field, value)
        return super().duration(field, max(round(number * self.scale), 1) / self.scale)

    def time(self, field: str, value: object) -> float:
        return super().time(field, round(fields.real(field, value) * self.scale) / self.scale)


def _read_families(shop: Shop, families: Sequence[object]) -> Sequence[int]:
    if not has_setups(shop):
        return [0] * len(families)
    if all(type(each) in (str, int) for each in families):
        known = {
            each: read_family(shop, f"families of job {families.index(each)}", each)
            for each in set(families)
        }
        return [known[each] for each in families]
    return fields.each("families", families, lambda field, each: read_family(shop, field, each))


def read_family(shop: Shop, field: str, given: object) -> int:
    """Where the families have names, they go by those alone, since a name may be a number."""
    if shop.family_names:
        if (name := fields.label(field, given)) not in shop.family_names:
            raise unknown(field.replace("families", "family") + ":", name, shop.family_names)
        return shop.family_names.index(name)
    if isinstance(given, str):
        raise SchedEnvError(f"{field} is {given!r}, so the shop needs family_names")
    return fields.whole(field, given, 0, (shop.num_families or 0) - 1)


def has_setups(shop: Shop) -> bool:
    return shop.num_families is not None


def records(field: str, item: str, given: object, keys: tuple[str, ...]) -> Sequence[Record]:
    """Return the list of dicts that the user gave, if it has only these keys."""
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
