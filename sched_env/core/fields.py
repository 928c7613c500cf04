"""Validation of the values that instances and settings are made of."""

import contextlib
import itertools
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from sched_env.core.errors import SchedEnvError, brief

MAX_JOBS = 100_000
MAX_MACHINES = 1_000
MAX_OPERATIONS = 2_000_000
MAX_STEPS = 200_000  # In all the routes of a job shop together.
MAX_TICKS = 10**15  # Every time up to here survives the trip through a float.
MAX_TICK_SUM = 2**62
MIN_WEIGHT, MAX_WEIGHT = 1e-12, 1e15

MAX_NAME_LENGTH = 1_000
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

ALL_ONES: Any = None
"""The default of an instance's weights; validation turns it into a 1 for each job."""

Item = TypeVar("Item")
Reader = Callable[[str, object], Item]
"""Returns a value after checking it. Its first argument names the value in errors."""


def real(field: str, value: Any, low: float = 0, high: float = 1e300) -> float:
    """Return a finite number from `low` to `high`. A whole one comes back as an int."""
    if type(value) not in (int, float):
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise SchedEnvError(f"{field} must be a number, not {brief(value)}")
        value = (
            int(value)
            if isinstance(value, numbers.Integral)
            else float(str(value) if isinstance(value, np.float32) else value)
        )
    if value != value or value in (math.inf, -math.inf):
        raise SchedEnvError(f"{field} must be a finite number, not {value}")
    if value < low:
        rule = "must not be negative" if low == 0 else f"must be at least {low:g}"
        raise SchedEnvError(f"{field} {rule}, but is {brief(value)}")
    if value > high:
        raise SchedEnvError(f"{field} must be at most {high:,.15g}, but is {brief(value)}")
    return int(value) if abs(value) <= MAX_TICKS and value == int(value) else float(value)


def positive(field: str, value: object) -> float:
    number = real(field, value, -1e300)
    if number <= 0:
        raise SchedEnvError(f"{field} must be positive, but is {number}")
    return number


def whole(field: str, value: Any, low: int = 0, high: int = MAX_TICKS) -> int:
    number = real(field, value, low, high)
    if number != int(number):
        raise SchedEnvError(f"{field} must be a whole number, not {number}")
    return int(value)


def random_seed(value: object) -> int:
    return whole("seed", value, 0, 2**64)


def flag(field: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise SchedEnvError(f"{field} must be True or False, not {brief(value)}")
    return bool(value)


def choice(field: str, value: object, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise SchedEnvError(
            f"{field} must be {' or '.join(map(repr, options))}, not {brief(value)}"
        )
    return value


def text(field: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise SchedEnvError(f"{field} must be some text, not {brief(value)}")
    if _UNWRITABLE.search(value):
        raise SchedEnvError(f"{field} holds a control character: {brief(value)}")
    if len(value) > MAX_NAME_LENGTH:
        raise SchedEnvError(f"{field} is longer than {MAX_NAME_LENGTH:,} characters")
    return unicodedata.normalize("NFC", value)  # macOS writes accents apart from their letters.


def label(field: str, value: Any) -> str:
    """Return text. A whole number counts as text, since a column of ids often holds those."""
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    return str(value) if is_whole and abs(value) < 2**64 else text(field, value)


def time(field: str, value: object) -> float:
    """Return a time of zero or more with at most three decimals."""
    if type(value) is int and 0 <= value <= MAX_TICKS:
        return value
    number = real(field, value)
    if number > MAX_TICKS:
        raise SchedEnvError(f"{field} is {number:g}: times over {MAX_TICKS:.0e} would overflow")
    if isinstance(number, int):
        return number
    rounded = round(number, 3)
    if not math.isclose(number, rounded, rel_tol=1e-14):  # Lets 0.1 + 0.2 pass as 0.3.
        raise SchedEnvError(f"{field} may have at most three decimals, but is {number}")
    return real(field, rounded)


def duration(field: str, value: object) -> float:
    return positive(field, time(field, value))


def weight(field: str, value: Any) -> float:
    if type(value) in (int, float) and 1 <= value <= MAX_WEIGHT and value % 1 == 0:
        return int(value)
    if type(value) in (int, float) and MIN_WEIGHT <= value <= MAX_WEIGHT:
        return value if value % 1 else int(value)
    return real(field, positive(field, value), MIN_WEIGHT, MAX_WEIGHT)


def as_given(field: str, value: Item) -> Item:
    """Return the value as it is. This is the reader for `each` that accepts anything."""
    return value


def each(
    field: str,
    values: object,
    read: Reader[Item],
    count: int | None = None,
    item: str = "job",
    limit: int = MAX_JOBS,
) -> tuple[Item, ...]:
    """Return a tuple with one value per job (or other `item`), each passed through `read`."""
    if hasattr(values, "to_numpy"):  # A pandas column or frame, in the order of its rows.
        values = values.to_numpy()
    if isinstance(values, np.ndarray) and values.ndim > 0:
        values = values.tolist() if values.dtype != np.float32 else list(values)
    name = field.split()[0]  # An inner list is named as in "setup_times of family 2".
    if not isinstance(values, (list, tuple, range)):
        fault = f"must be a list with one value per {item}, not {brief(values)}"
        raise SchedEnvError(f"{field} {fault}", field=name)
    if fault := _fault_of_length(len(values), count, item, limit):
        raise SchedEnvError(f"{field} {fault}", field=name)
    with contextlib.suppress(SchedEnvError):  # Naming each value takes longer than reading it.
        return tuple(map(read, itertools.repeat(field), values))
    found: list[Item] = []
    try:
        for value in values:
            found.append(read(f"{field} of {item} {len(found)}", value))
    except SchedEnvError as error:
        error.field, error.job = name, len(found) if item == "job" else error.job
        raise
    return tuple(found)


def _fault_of_length(length: int, count: int | None, item: str, limit: int) -> str:
    if count is not None and length != count:
        odd = f"{item} {length} has none" if length < count else f"there is no {item} {count}"
        items = f"{item}s".replace("familys", "families")
        return f"has {length} value{'s' * (length != 1)} for {count} {items}: {odd}"
    if length == 0:
        return f"is empty: at least one {item} is needed"
    return f"has {length:,} values; the limit is {limit:,}" if length > limit else ""


def weights(values: object, count: int) -> tuple[float, ...]:
    return (1,) * count if values is None else each("weights", values, weight, count)


def tick_scale(times: Iterable[float]) -> int:
    """Return the least power of ten that makes all `times` whole."""
    thousandths = math.gcd(1000, *[round(t * 1000) for t in times if isinstance(t, float)])
    return next(scale for scale in (1, 10, 100, 1000) if thousandths * scale % 1000 == 0)


def require_no_overflow(
    field: str, spans: Sequence[float] | np.ndarray, scale: int, start: float = 0
) -> None:
    """Refuse times that kernels could not add up, if job j can lengthen a schedule by spans[j]."""
    limit = min(MAX_TICKS, MAX_TICK_SUM // len(spans)) / scale
    ends = start + np.cumsum(np.asarray(spans, dtype=float))
    if ends[-1] > limit:
        job = int(np.argmax(ends > limit))
        raise SchedEnvError(
            f"{field} would overflow at job {job}: a schedule could run to {ends[-1]:.3g}, and "
            f"the limit here is {limit:.3g}",
            job=job,
            field=field,
            remedy="use a coarser unit of time",
        )
