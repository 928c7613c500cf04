"""How `solve` and `check` describe a shop's schedule."""

from datetime import datetime
from typing import Any


def saving(ours: float, other: float, whose: str) -> str:
    """As in "saves 12 (30.0%) against edd's 40"."""
    if abs(ours - other) <= 1e-9 * abs(other):
        return f"is level with {whose}, at {other:.8g}"
    share = f" ({abs(other - ours) / other:.1%})" if other else ""
    if ours < other:
        return f"saves {other - ours:.8g}{share} against {whose}, at {other:.8g}"
    return f"costs {ours - other:.8g}{share} more than {whose}, at {other:.8g}"


def against_rule(result: Any, rule: Any) -> str:
    whose = f"the best simple rule, {rule.method}"
    return f"{result.method} {saving(result.objective, rule.objective, whose)}"


def shown(value: Any) -> str:
    from sched_env.pictures.text import printable

    if isinstance(value, datetime):
        return f"{value:%a} {value.isoformat(' ', 'minutes')}"
    return f"{round(value, 3):.15g}" if isinstance(value, float) else printable(str(value))


def in_total(schedule: Any) -> str:
    from sched_env.core.clock import Clock
    from sched_env.files.schedules.tables import columns_of, totals

    figures, unit = totals(schedule, columns_of(schedule)), Clock.of(schedule.instance).unit
    line = ", ".join(f"{name} {shown(value)}" for name, value in figures.items())
    return line + f" (times in {unit})" * bool(unit)
