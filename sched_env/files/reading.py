"""An instance, and what a user should know of how it was read."""

from typing import NamedTuple

from sched_env.core.instance import Instance


class Reading(NamedTuple):
    instance: Instance
    form: str
    """What the file was taken for."""
    left_out: str = ""
    caveats: tuple[str, ...] = ()
    """What was left out although it may bear on the objective."""

    @property
    def summary(self) -> str:
        instance = self.instance
        jobs, machines = instance.num_jobs, instance.num_machines
        return (
            f"{instance.problem}, {jobs:,} job{'s' * (jobs > 1)}, "
            f"{machines:,} machine{'s' * (machines > 1)}, from {self.form}"
        ) + (f"; left out {self.left_out}" if self.left_out else "")
