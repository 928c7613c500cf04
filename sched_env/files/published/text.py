"""What the published formats share: lines of numbers, and the description of a format."""

import re
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from sched_env.core.errors import SchedEnvError
from sched_env.files.values import numerals


class Line(NamedTuple):
    number: int
    text: str
    decimal: str | None = None

    def error(self, cause: str) -> SchedEnvError:
        return SchedEnvError(f"line {self.number}: {cause}")

    def has_wholes(self, count: int) -> bool:
        words = self.text.split(maxsplit=count)
        return len(words) == count and all(re.fullmatch("[0-9]{1,18}", word) for word in words)

    def numbers(self, count: int, meaning: str) -> list[Any]:
        mark, given = self.decimal or ".", self.decimal is not None
        try:
            values = [numerals.to_number(word, mark, given) for word in self.text.split()]
        except SchedEnvError as error:
            raise self.error(str(error)) from None
        if len(values) != count:
            raise self.error(f"expected {count} numbers ({meaning}), found {len(values)}")
        return values


class Text(NamedTuple):
    lines: list[Line]
    """Without empty lines and comments."""
    comments: str
    jobs_each: int | None = None
    """The user's word, for a format that does not state its size."""

    @classmethod
    def of(cls, text: str, decimal: str | None = None) -> "Text":
        numbered = enumerate(map(str.strip, text.splitlines()), 1)
        lines = [Line(number, line, decimal) for number, line in numbered if line]
        comments = " ".join(line.text for line in lines if line.text.startswith("#"))
        return cls([line for line in lines if not line.text.startswith("#")], comments.lower())


class Evidence(IntEnum):
    """How much speaks for a format, in a text that it can read."""

    NONE = 0
    """It is taken only if `--layout` names it."""
    SHAPE = 1
    WORDS = 2


class Format(NamedTuple):
    layout: str
    """Its name for `--layout`."""
    problem: str
    description: str
    begins: Callable[[Text], bool]
    """Whether the start of a text is like this format's, and so not like a table's."""
    read: Callable[[Text], list[dict[str, Any]]]
    """The fields of each instance, or an error that says where the text does not fit."""
    evidence: Callable[[Text], Evidence] = lambda text: Evidence.SHAPE


def begins_with_sizes(text: Text) -> bool:
    """`n m`, on one line or two."""
    lines = text.lines
    return (bool(lines) and lines[0].has_wholes(2)) or (
        len(lines) > 2 and lines[0].has_wholes(1) and lines[1].has_wholes(1)
    )


def sizes_and_rest(lines: list[Line]) -> tuple[int, int, list[Line]]:
    if not begins_with_sizes(Text(lines, "")):
        raise SchedEnvError("expected the numbers of jobs and machines first")
    used = 1 if lines[0].has_wholes(2) else 2
    jobs, machines = (int(word) for line in lines[:used] for word in line.text.split())
    return jobs, machines, lines[used:]


def exactly(lines: Sequence[Line], count: int, item: str) -> Sequence[Line]:
    if len(lines) != count or count < 1:
        raise SchedEnvError(f"expected a row for each of {count} {item}s, found {len(lines)}")
    return lines
