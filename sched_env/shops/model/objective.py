"""The objective of a shop: one term, or non-negative coefficients on several."""

from collections.abc import Mapping

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError, unknown

TERMS = ("completion", "flow", "tardiness", "late_jobs", "makespan", "setup", "machines")
NEED_DUE_DATES = ("tardiness", "late_jobs")

Objective = str | Mapping[str, float]


class Coefficients(dict[str, float]):
    """A dict that can be hashed, as the rest of an instance can."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def validated(objective: object) -> str | Coefficients:
    """Return the objective after checking it. Text such as `tardiness=1,setup=0.5` is a dict."""
    if isinstance(objective, str) and ("=" in objective or "," in objective):
        objective = _parsed(objective)
    if not isinstance(objective, str | Mapping):
        raise SchedEnvError(
            f"objective must be one of {', '.join(TERMS)}, or a dict of coefficients on them"
        )
    for term in [objective] if isinstance(objective, str) else objective:
        if term not in TERMS:
            raise unknown("objective", term, TERMS)
    if isinstance(objective, str):
        return objective
    read = {t: fields.real(f"objective {t}", c, 0, fields.MAX_WEIGHT) for t, c in objective.items()}
    if not any(read.values()):
        raise SchedEnvError("objective needs a positive coefficient on some term")
    return Coefficients(read)


def coefficients(objective: Objective) -> dict[str, float]:
    """Return the coefficient of every term, with 0 for those that the objective lacks."""
    return dict.fromkeys(TERMS, 0.0) | dict(
        {objective: 1} if isinstance(objective, str) else objective
    )


def _parsed(text: str) -> dict[str, float]:
    found = {}
    for part in text.split(","):
        term, equals, number = (word.strip() for word in part.partition("="))
        if term in found:
            raise SchedEnvError(f"objective names {term} twice")
        try:
            found[term] = float(number) if equals else 1
        except ValueError:
            raise SchedEnvError(f"objective {term} must be a number, not {number!r}") from None
    return found
