"""The room that raw observations need so that their columns do not follow the instance."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from sched_env.core.declarations import parse
from sched_env.core.instance import Instance
from sched_env.core.problem import Problem
from sched_env.core.registry import problem_of
from sched_env.engine.layout import Sizes, data_of, largest
from sched_env.engine.supply.sources import sizes_of_settings

_OWN_AXES = ("jobs", "machines")
"""These always have the length that the instance or the caller gives them."""


class Room(NamedTuple):
    lengths: Sizes
    """The least length of each further axis, such as the families and the stops."""
    stated: Sizes
    """What an episode shows as the length of an axis. A generator states its full number of
    stops, however many of them it uses, and a policy that was trained on it expects that."""


NO_ROOM = Room({}, {})


def room_of_settings(problem: Problem, settings: Mapping[str, object]) -> Room:
    """Return the room of the environment that `gym.make` builds from these generator settings."""
    lengths = _further(sizes_of_settings(problem, settings))
    if problem.draw is None:  # A generator in Python makes instances, which state their own sizes.
        return Room(lengths, {})
    of_rows = {field.row_axis for field in parse(problem.data).values()}
    return Room(lengths, {axis: lengths[axis] for axis in lengths.keys() - of_rows})


def room_of_instances(instances: Iterable[Instance]) -> Room:
    """Return the room of an environment that plays this list of one problem's instances."""
    return Room(_further(largest(data_of(problem_of(each), each)[0] for each in instances)), {})


def _further(sizes: Sizes) -> Sizes:
    return {axis: length for axis, length in sizes.items() if axis not in _OWN_AXES}
