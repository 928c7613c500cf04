"""The machines that a user describes, validated and in ticks."""

from collections.abc import Sequence

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.shops.live.clock import LiveClock
from sched_env.shops.live.jobs import Record, has_setups, read_family
from sched_env.shops.model.shop import Shop

PAST = ("busy_since", "broken_since")
MOMENTS, LENGTHS = (*PAST, "waits_until"), ("estimated_work", "work_done")
MACHINE_KEYS = ("family", *MOMENTS, *LENGTHS, "waits")


def read_machines(
    shop: Shop, given: Sequence[Record], asking: int, clock: LiveClock
) -> list[dict[str, int]]:
    """Return each machine's state in ticks, without the keys that were None."""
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


def _read_machine(shop: Shop, name: str, entry: Record, clock: LiveClock) -> dict[str, int]:
    given = {key: value for key, value in entry.items() if value is not None}
    read = {key: clock.moment(f"{key} of {name}", given[key]) for key in MOMENTS if key in given}
    read |= {key: clock.length(f"{key} of {name}", given[key]) for key in LENGTHS if key in given}
    for key in (key for key in PAST if read.get(key, 0) > clock.now):
        raise SchedEnvError(f"{key} of {name} is {given[key]}, after now ({clock.reading})")
    if "busy_since" in read:
        if "estimated_work" not in read or not (read["estimated_work"] or shop.has_routes):
            raise SchedEnvError(f"{name} is busy, so it needs a positive estimated_work")
        if has_setups(shop) and "family" not in given:
            raise SchedEnvError(f"{name} is busy, so it needs the family of its job")
        if read.get("work_done", 0) > clock.now - read["busy_since"] + 1:  # One is for rounding.
            raise SchedEnvError(f"work_done of {name} is more than the time since busy_since")
    elif read.get("estimated_work") or read.get("work_done"):
        raise SchedEnvError(f"{name} has work under way, so it needs busy_since")
    if "family" in given or "busy_since" in given:
        has_family = has_setups(shop)
        read["family"] = (
            read_family(shop, f"family of {name}", given["family"]) if has_family else 0
        )
    return read | {"waits": fields.whole(f"waits of {name}", given.get("waits", 0))}
