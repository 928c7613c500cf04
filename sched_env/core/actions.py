"""What the actions of an environment name: jobs, slots, alternatives, or places in a queue.

The engine, the methods and the agents ask one of these descriptions, and know no kind of action
themselves. A further kind is one more class here.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from sched_env.core.instance import Flags, Instance, Ints
from sched_env.core.schedule import Operation


class Plan(NamedTuple):
    """A schedule that is being acted out. Its arrays go by job, and in a job shop then by step."""

    instance: Instance
    operations: Mapping[int, Operation]
    """Each job's first operation."""
    machines: Ints
    starts: Ints
    """In ticks."""
    turns: Ints
    """The place of each operation in the order of time."""


@dataclass(frozen=True)
class Actions:
    """An action names a pending job, and the transition places that job."""

    axis: ClassVar[str] = "jobs"
    """The episode's axis that has one entry per action."""
    part: ClassVar[str] = "jobs"
    """The part of an observation that has one row per action."""
    changed_rows: ClassVar[Mapping[str, str]] = {}
    """The raw parts in which an action changes only one row, and the fields with that row."""
    filled_rows: ClassVar[Mapping[str, str]] = {}
    """The raw parts whose last rows are shown as zeros, and the fields that count the others."""

    def sizes(self, instance_sizes: Mapping[str, int]) -> dict[str, int]:
        """Return the lengths of the axes that these actions add to an instance's."""
        return {}

    @property
    def queue_size(self) -> int | None:
        """The default length of the axis, if a user may choose it."""
        return None

    def count(self, capacity: Mapping[str, int], can_pass: bool) -> int:
        return capacity[self.axis] + can_pass

    def jobs_of(self, episode: np.void, actions: Ints) -> Ints:
        """Return the job that each of these legal actions would place."""
        return actions

    def are_planned(self, episode: np.void, actions: Ints, plan: Plan) -> Flags | None:
        """Say which of these legal actions do as the plan does, or None if only trying tells."""
        return None


@dataclass(frozen=True)
class JobsForAskingMachine(Actions):
    """An action names the pending job that the machine `asking` takes next."""

    starts_at_once: bool = True
    """Whether the job always starts at the machine's `free_at`."""

    def are_planned(self, episode: np.void, actions: Ints, plan: Plan) -> Flags:
        asking = episode["asking"]
        is_on_time = not self.starts_at_once or plan.starts[actions] == episode["free_at"][asking]
        return (plan.machines[actions] == asking) & is_on_time


@dataclass(frozen=True)
class Slots(Actions):
    """The jobs come in a fixed order, and an action names the slot for the job `next_job`."""

    axis = part = "slots"

    number: Callable[[int, int], int]
    """The number of slots, given the numbers of jobs and machines."""
    slot_of: Callable[..., int] | None
    """`slot_of(instance, operation)` returns the slot in which the operation lies."""

    def sizes(self, instance_sizes: Mapping[str, int]) -> dict[str, int]:
        return {"slots": self.number(instance_sizes["jobs"], instance_sizes["machines"])}

    def count(self, capacity: Mapping[str, int], can_pass: bool) -> int:
        return capacity["slots"]

    def jobs_of(self, episode: np.void, actions: Ints) -> Ints:
        return np.full(len(actions), episode["next_job"])

    def are_planned(self, episode: np.void, actions: Ints, plan: Plan) -> Flags | None:
        if self.slot_of is None:
            return None
        return actions == self.slot_of(plan.instance, plan.operations[int(episode["next_job"])])


@dataclass(frozen=True)
class Alternatives(Actions):
    """The action `job * K + alternative` names a machine for the job's next operation.

    K is the most alternatives that the environment has room for.
    """

    changed_rows: ClassVar[Mapping[str, str]] = {"operations": "last_placed"}

    def count(self, capacity: Mapping[str, int], can_pass: bool) -> int:
        return capacity["jobs"] * capacity["alternatives"]

    def jobs_of(self, episode: np.void, actions: Ints) -> Ints:
        return actions // episode["machine"].shape[1]

    def are_planned(self, episode: np.void, actions: Ints, plan: Plan) -> Flags:
        """Allow the operation that comes first in the plan, on its planned machine."""
        jobs, alternatives = np.divmod(actions, episode["machine"].shape[1])
        numbers = episode["first_operation"][jobs] + episode["next_step"][jobs]
        is_first = plan.turns[numbers] == plan.turns[numbers].min()
        return is_first & (episode["machine"][numbers, alternatives] == plan.machines[numbers])


@dataclass(frozen=True)
class QueuePlaces(Actions):
    """An action names the place in the queue of the job that the machine `asking` starts `now`.

    Fields on the axis `queue` are named `queue_…`, and are observed as the part `jobs`.
    """

    axis = "queue"

    size: int

    @property
    def queue_size(self) -> int:
        return self.size

    def jobs_of(self, episode: np.void, actions: Ints) -> Ints:
        return episode["queue_job"][actions]

    def are_planned(self, episode: np.void, actions: Ints, plan: Plan) -> Flags:
        jobs = self.jobs_of(episode, actions)
        return (plan.machines[jobs] == episode["asking"]) & (plan.starts[jobs] <= episode["now"])


@dataclass(frozen=True)
class MachineQueuePlaces(QueuePlaces):
    """Jobs have routes, and the queue is that of the asking machine alone."""

    filled_rows: ClassVar[Mapping[str, str]] = {"jobs": "queue_length"}

    def are_planned(self, episode: np.void, actions: Ints, plan: Plan) -> Flags:
        """Of several operations that take no time, allow the one that comes first in the plan."""
        numbers = episode["operation"][self.jobs_of(episode, actions)]
        is_here = plan.machines[numbers] == episode["asking"]
        is_due = is_here & (plan.starts[numbers] <= episode["now"])
        return is_due & (plan.turns[numbers] == plan.turns[numbers[is_due]].min(initial=2**62))
