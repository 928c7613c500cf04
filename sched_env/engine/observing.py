"""What features are written with."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sched_env.core.errors import SchedEnvError
from sched_env.core.problem import Episode
from sched_env.engine.jit import DISABLED, inlined

MISMATCH = "the features that are written are not those that this part's columns declare"

HALVES, THIRDS, QUARTERS, EIGHTHS = 2, 3, 4, 8
"""A feature that is usually small is counted in these, so that squashing keeps its changes."""
PAIRS, FOURS, EIGHTS = 1 / 2, 1 / 4, 1 / 8
"""A feature that is usually large is counted in these."""


class Observation(NamedTuple):
    """Of one episode, or of all with a leading axis. A part that a problem lacks is empty."""

    jobs: np.ndarray
    state: np.ndarray
    machines: np.ndarray
    slots: np.ndarray
    groups: np.ndarray
    times: np.ndarray


def require_in_bounds(
    observations: dict[str, np.ndarray], names: dict[str, tuple[str, ...]]
) -> None:
    """Refuse a feature that lies outside [-1, 1], and name its column."""
    for part, columns in names.items():
        values = observations[part].reshape(-1, len(columns))
        for row, column in np.argwhere(~(np.abs(values) <= 1)):
            raise SchedEnvError(
                f"the feature {columns[column]!r} of {part} is {values[row, column]:g}, "
                "but features must lie in [-1, 1]"
            )


def require_width(context: Any, builder: Any, array: Any, width: int) -> None:
    """Make an intrinsic raise an error unless the array's last axis has this length."""
    columns = cgutils.unpack_tuple(builder, array.shape)[-1]
    with builder.if_then(builder.icmp_signed("!=", columns, columns.type(width)), likely=False):
        context.call_conv.return_user_exc(builder, SchedEnvError, (MISMATCH,))


def _write_compiled(typing_context: Any, row: Any, features: Any) -> Any:
    if not isinstance(features, types.BaseNamedTuple) or getattr(row, "ndim", 0) != 1:
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        array = context.make_array(row)(context, builder, values[0])
        require_width(context, builder, array, len(features))
        for column, value in enumerate(cgutils.unpack_tuple(builder, values[1])):
            number = context.cast(builder, value, signature.args[1][column], types.float32)
            builder.store(number, cgutils.gep(builder, array.data, column))

    return types.void(row, features), generate


def _write(row: np.ndarray, features: Any) -> None:
    """`write(row, features)` puts features into an observation, by name.

    Args:
        row: Such as `observation.jobs[job]` or `observation.state`.
        features: A `NamedTuple` of the class that `Features.columns` has for that part.
    """
    if row.shape != (len(features),):
        raise SchedEnvError(MISMATCH)
    row[:] = features


write: Any = _write if DISABLED else intrinsic(_write_compiled)
write.__doc__ = _write.__doc__


@inlined
def squash(value: Any, half: Any) -> Any:
    """Map any number into (-1, 1), in order, so that `half` becomes 0.5."""
    return value / (abs(value) + half)


@inlined
def squash_all(part: np.ndarray, count: int) -> None:
    """Squash the part's first `count` numbers with a `half` of 1, many at a time."""
    cells = part.flat
    for cell in range(count):
        cells[cell] = squash(cells[cell], np.float32(1))


@inlined
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    """Copy `source` to the start of `target`. With slices, numba is slow to compile and to run."""
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def clear(array: np.ndarray) -> None:
    cells = array.flat
    for cell in range(array.size):
        cells[cell] = 0


@inlined
def clear_observation(observation: Observation) -> None:
    clear(observation.jobs)
    clear(observation.state)
    clear(observation.machines)
    clear(observation.slots)
    clear(observation.groups)
    clear(observation.times)


@inlined
def is_full(episode: Episode, observation: Observation) -> bool:
    """Say whether the episode has as many jobs and machines as the observation has rows."""
    jobs, machines = len(observation.jobs), len(observation.machines)
    return episode.num_jobs == jobs and episode.num_machines == machines
