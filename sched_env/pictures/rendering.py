"""What `render()` returns in each mode."""

from typing import Any

from sched_env.core import fields
from sched_env.core.schedule import Schedule
from sched_env.pictures.text import text_chart

RENDER_MODES = ("rgb_array", "ansi")


def checked_render_mode(mode: str | None) -> str | None:
    return None if mode is None else fields.choice("render_mode", mode, RENDER_MODES)


def render(schedule: Schedule, mode: str) -> Any:
    if mode == "ansi":
        return text_chart(schedule)
    from sched_env.pictures.gantt import frame  # matplotlib is slow to import.

    return frame(schedule)
