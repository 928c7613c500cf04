"""The one error type for a user's mistake."""

import difflib
import importlib.util
import textwrap
from collections.abc import Iterable

LONGEST_QUOTE, _LONGEST_CHOICES = 40, 200


class SchedEnvError(ValueError):
    """Bad input: an instance, a file, a schedule, an action or a setting.

    Its text is for people, and may be reworded. A program reads these attributes instead.

    Args:
        *args: The sentence that says what is wrong.
        job: The number of the job at fault, if there is one.
        field: The field at fault, such as `"due_dates"`, or `"end"` for an operation's end.
        cell: The place in a file, such as `"line 4, column 'due'"`.
        remedy: What to do about it. The error's text ends with this.
    """

    def __init__(
        self,
        *args: object,
        job: int | None = None,
        field: str | None = None,
        cell: str | None = None,
        remedy: str | None = None,
    ) -> None:
        super().__init__(*args)
        self.job, self.field, self.cell, self.remedy = job, field, cell, remedy

    @property
    def fault(self) -> str:
        """What is wrong, without the remedy."""
        return super().__str__()

    def __str__(self) -> str:
        return f"{self.fault}; {self.remedy}" if self.remedy else self.fault

    def within(
        self, place: str, cell: str | None = None, remedy: str | None = None
    ) -> "SchedEnvError":
        """Return this error with `place` before its text. It keeps the data that it has."""
        cell, remedy = self.cell or cell, self.remedy or remedy
        text = f"{place}: {self.fault}"
        return SchedEnvError(text, job=self.job, field=self.field, cell=cell, remedy=remedy)


def shortened(text: str, most: int = 280) -> str:
    """Return the text cut to `most` characters. By default, it then fits into a message."""
    return text[:most] + "…" * (len(text) > most)


def brief(value: object) -> str:
    """Return the value as Python writes it, cut short if it is long."""
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of over 30 digits"
    return shortened(repr(value), LONGEST_QUOTE)


def unknown(kind: str, name: object, known: Iterable[str]) -> SchedEnvError:
    """Return the error for a name that is not among `known`. It suggests the nearest one."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name), names, n=1)
    hint = f" (did you mean {brief(nearest[0])}?)" if nearest else ""
    choices = textwrap.shorten(", ".join(names), _LONGEST_CHOICES, placeholder=" …")
    return SchedEnvError(f"unknown {kind} {brief(name)}{hint}", remedy=f"choose from {choices}")


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Say what to install if any of `modules` is missing."""
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise SchedEnvError(
                f"{purpose} needs {module}, from the '{extra}' extra: "
                f'run pip install ".[{extra}]" in a clone of sched-env'
            )
