"""Pm, h1 | non-resumable | Σ C."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance


@dataclass(frozen=True, kw_only=True)
class Unavailability(Instance):
    """Identical machines, of which machine 0 cannot work during `window`."""

    problem = "unavailability"

    machines: int
    window: Sequence[float]
    processing_times: Sequence[float]

    def validate(self) -> None:
        times = fields.each("processing_times", self.processing_times, fields.duration)
        if not isinstance(self.window, list | tuple | np.ndarray) or len(self.window) != 2:
            raise SchedEnvError("window must be a pair of times: its start and its end")
        start, end = fields.each("window", self.window, fields.time, item="bound")
        if end < start:
            raise SchedEnvError(f"window ends at {end}, before it starts at {start}")
        self._set(
            machines=fields.whole("machines", self.machines, 2, fields.MAX_MACHINES),
            window=(start, end),
            processing_times=times,
            scale=fields.tick_scale((start, end, *times)),
        )
        fields.require_no_overflow("window + processing_times", times, self.scale, start=end)
