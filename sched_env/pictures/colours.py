"""The colours that the drawn chart and the interactive chart share."""

from collections.abc import Sequence

from sched_env.core.instance import Instance

LATE_COLOUR = "#d62728"
SETUP_COLOUR = "#8a8a8a"
JOB_COLOURS = (
    *("#8dd3c7", "#ffffb3", "#bebada", "#80b1d3", "#fdb462"),
    *("#b3de69", "#fccde5", "#bc80bd", "#ccebc5", "#ffed6f"),
)
"""These are ColorBrewer's Set3 without its red and its grey, which mark lateness and setups."""


def families_of(instance: Instance) -> Sequence[int] | None:
    """Return each job's group or family, or None if the colours do not follow those.

    With routes they follow the jobs, so that the eye can follow one from machine to machine.
    """
    if instance.has_routes:
        return None
    return getattr(instance, "groups", None) or getattr(instance, "families", None)


def job_colour(instance: Instance, job: int) -> str:
    """Return the job's colour, which follows its group or family, or else its own number."""
    families = families_of(instance)
    return JOB_COLOURS[(families[job] if families else job) % len(JOB_COLOURS)]
