"""What `render()` returns in each mode."""

import numpy as np
from numpy.typing import NDArray

from sched_env.core import fields
from sched_env.core.schedule import Schedule
from sched_env.pictures.text import text_chart

RENDER_MODES = ("rgb_array", "ansi")


def checked_render_mode(mode: str | None) -> str | None:
    """Return the mode, after refusing one that is neither None nor in `RENDER_MODES`."""
    return None if mode is None else fields.choice("render_mode", mode, RENDER_MODES)


def render(schedule: Schedule, mode: str) -> str | NDArray[np.uint8]:
    """Return the schedule's chart as text in the mode "ansi", or else as an RGB array."""
    if mode == "ansi":
        return text_chart(schedule)
    from sched_env.pictures.gantt import frame  # matplotlib is slow to import.

    return frame(schedule)
