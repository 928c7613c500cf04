"""What the published formats share: lines of numbers, and the description of a format."""

import re
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import NamedTuple

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.options import Values
from sched_env.files.values import numerals

_NAMED_SIZES = re.compile(r"(\d+[ \t]+\d+)\s+([#(\"']? ?[^\W\d].*)(?=\n\d[\d. \t]*(\n|$))")


class LineError(SchedEnvError):
    """A fault in one line of a text."""

    reach: tuple[int, bool]
    """How far the format fitted: the line's number, and whether it has as many words as needed."""


class Line(NamedTuple):
    number: int
    text: str
    decimal: str | None = None

    def error(self, fault: str, remedy: str | None = None, has_shape: bool = True) -> LineError:
        """Return an error about this line. `has_shape` says whether its number of words fits."""
        error = LineError(f"line {self.number}: {fault}", cell=f"line {self.number}", remedy=remedy)
        error.reach = self.number, has_shape
        return error

    def has_wholes(self, count: int) -> bool:
        """Return whether the line holds exactly `count` whole numbers."""
        words = self.text.split(maxsplit=count)
        return len(words) == count and all(re.fullmatch("[0-9]{1,18}", word) for word in words)

    def numbers(self, count: int, meaning: str) -> list[float]:
        """Return the line's `count` numbers. An error says that they should be `meaning`."""
        mark, given, words = self.decimal or ".", self.decimal is not None, self.text.split()
        if len(words) != count:
            fault = f"expected {count} numbers ({meaning}), found {len(words)}"
            raise self.error(fault, has_shape=False)
        try:
            return [numerals.to_number(word, mark, given) for word in words]
        except SchedEnvError as error:
            raise self.error(error.fault, error.remedy) from None


class Text(NamedTuple):
    lines: list[Line]
    """Empty lines and comments are left out."""
    comments: str
    jobs_each: int | None = None
    """The number of jobs that the user gave, for a format that does not state it."""
    name: str = ""
    """Words after `n m`, which are left out of the lines."""

    @classmethod
    def of(cls, text: str, decimal: str | None = None) -> "Text":
        numbered = enumerate(map(str.strip, text.splitlines()), 1)
        lines = [Line(number, line, decimal) for number, line in numbered if line]
        comments = " ".join(line.text for line in lines if line.text.startswith("#"))
        lines = [line for line in lines if not line.text.startswith("#")]
        if named := _NAMED_SIZES.match("\n".join(line.text for line in lines[:3])):
            lines[: 1 + named[0].count("\n")] = [lines[0]._replace(text=named[1])]
        return cls(lines, comments.lower(), name=named[2] if named else "")

    def begins_with_sizes(self) -> bool:
        """Return whether the text begins with `n m`, on one line or on two."""
        lines = self.lines
        return (bool(lines) and lines[0].has_wholes(2)) or (
            len(lines) > 2 and lines[0].has_wholes(1) and lines[1].has_wholes(1)
        )


class Evidence(IntEnum):
    """How strongly a text points to a format that can read it."""

    NONE = 0
    """The format is taken only if `--layout` names it."""
    WEAK = 1
    """Other formats come first, unless this one's problem is asked for."""
    SHAPE = 2
    WORDS = 3


class Format(NamedTuple):
    layout: str
    """Its name for `--layout`."""
    problem: str
    description: str
    """A few words that name it in messages."""
    read: Callable[[Text], list[Values]]
    """Returns the fields of each instance, or raises an error that says where the text differs."""
    begins: Callable[[Text], bool] = Text.begins_with_sizes
    """Returns whether a text begins like this format, and so not like a table."""
    evidence: Callable[[Text], Evidence] = lambda text: Evidence.SHAPE


def sizes_and_rest(lines: list[Line]) -> tuple[int, int, list[Line]]:
    """Return the numbers of jobs and machines at the start, and the lines after them."""
    if not Text(lines, "").begins_with_sizes():
        raise SchedEnvError("expected the numbers of jobs and machines first")
    used = 1 if lines[0].has_wholes(2) else 2
    jobs, machines = (int(word) for line in lines[:used] for word in line.text.split())
    fields.whole("the number of jobs", jobs, 0, fields.MAX_JOBS)
    fields.whole("the number of machines", machines, 0, fields.MAX_MACHINES)
    if len(lines) > used and len(lines[-1].text.split()) > 3:  # Each job has several times.
        fields.whole("jobs × machines", jobs * machines, 0, fields.MAX_OPERATIONS)
    return jobs, machines, lines[used:]


def exactly(lines: Sequence[Line], count: int, item: str) -> Sequence[Line]:
    """Return the lines if there are exactly `count` of them, one per `item`."""
    if len(lines) != count or count < 1:
        raise SchedEnvError(f"expected a row for each of {count} {item}s, found {len(lines)}")
    return lines
