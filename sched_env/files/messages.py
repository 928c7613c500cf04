"""What the readers' errors and notes share: they name their place, and they stay short."""

import contextlib
import logging
import shlex
from collections.abc import Iterable, Iterator

from sched_env.core.errors import LONGEST_QUOTE, SchedEnvError, shortened

notes = logging.getLogger("sched_env")
"""Readers say here what they assumed or left out."""

_LONGEST_LIST = 80


class Doubt(SchedEnvError):
    """An error whose remedy is a flag that only a job table takes, such as `--skip 6`."""


@contextlib.contextmanager
def errors_within(place: object) -> Iterator[None]:
    """Put `place`, such as a file's name, before the text of any error in the block."""
    try:
        yield
    except SchedEnvError as error:
        raise error.within(str(place)) from None


@contextlib.contextmanager
def without_job_table_flags() -> Iterator[None]:
    """Drop the remedy of any `Doubt` in the block, which reads a table other than the jobs'."""
    try:
        yield
    except Doubt as doubt:
        doubt.remedy = None
        raise


def quoted(value: object) -> str:
    """Return the value's text in quotes, cut short if it is long."""
    return repr(shortened(str(value), LONGEST_QUOTE))


def flag(name: str, value: str) -> str:
    """Return a flag with its value, as one would type it."""
    return f"--{name} {shlex.quote(shortened(value, _LONGEST_LIST))}"


def listed(items: Iterable[object], separator: str = ", ") -> str:
    """Join the items. A long list is cut short, and then ends in "…"."""
    text = separator.join(map(str, items))
    if len(text) <= _LONGEST_LIST:
        return text
    return f"{text[:_LONGEST_LIST].rsplit(separator, 1)[0]}{separator}…"
