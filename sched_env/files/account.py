"""The account of a reading, in which each thing in a file is understood, assumed or refused."""

import contextlib
from collections.abc import Iterator
from datetime import timedelta

from sched_env.core.errors import SchedEnvError
from sched_env.files import messages
from sched_env.files.columns import labels
from sched_env.files.options import SHARED_OPTIONS, Options

_SCREENFUL = 20


class Account(list[str]):
    """The list of a reading's assumptions, with all else that its files must share."""

    def __init__(self, options: Options) -> None:
        self.use(options)
        self.notes: list[str] = []
        """What was understood, but is worth a word."""
        self.faults: list[SchedEnvError] = []
        self.units: dict[str | None, str] = {}
        """Each unit of time that was met, with the first column that has it. None is no unit."""
        self.work_in_days = ""
        """A column that gives the length of some work in days, if there is one."""
        self.offset: timedelta | None = None
        """The offset from UTC that is dropped from all dates."""
        self.usable_options: set[str] = set()
        self._ignored: set[str] = set()
        self._place = self._place_of_list = ""

    @property
    def place(self) -> str:
        """The name of the sheet or of the further file that is being read, if there is one."""
        return self._place.removesuffix(": ")

    def use(self, options: Options) -> None:
        self.options, self._to_ignore = options, _names(",".join(options.ignore or ())) - {""}

    def assume(self, reading: str, remedy: str) -> None:
        """Record a likely reading, and how the user can confirm or change it."""
        if (text := f"{self._place}{reading}; {remedy}") not in self:
            self.append(text)

    def note(self, remark: str) -> None:
        if (text := f"{self._place}{remark}") not in self.notes:
            self.notes.append(text)

    def leave_out(self, noun: str, name: str, advice: str = "") -> None:
        """Assume that a column, a sheet or a setting plays no part, unless `--ignore` says so."""
        if not self.ignores(name):
            remedy = f"{messages.flag('ignore', name)} confirms that{advice}"
            self.assume(f"the {noun} {messages.quoted(name)} was left out", remedy)

    def ignores(self, name: str) -> bool:
        """Return whether the user has said that the column or sheet of this name plays no part."""
        if found := bool(self._to_ignore) and _names(name) <= self._to_ignore:
            self._ignored |= _names(name)
        return found

    def refuse(self, fault: SchedEnvError) -> None:
        """Record a bad cell, so that reading can go on and find the others.

        If one flag mends a whole column, as `--date-order` does, only its first cell is listed.
        """
        fault = fault.within(self.place) if self._place != self._place_of_list else fault
        for other in self.faults:
            is_alike = fault.remedy and (other.field, other.remedy) == (fault.field, fault.remedy)
            if is_alike or other.fault == fault.fault:
                return
        self.faults.append(fault)
        if len(self.faults) >= _SCREENFUL:
            raise fault

    @contextlib.contextmanager
    def within(self, place: object) -> Iterator[None]:
        """Put `place`, such as a sheet's name, before all that is said or raised in the block."""
        outer, self._place = self._place, f"{place}: "
        try:
            with messages.errors_within(place):
                yield
        finally:
            self._place = outer

    @contextlib.contextmanager
    def listing_faults(self) -> Iterator[None]:
        """Raise one error for all bad cells in the block. Any later error may follow from them."""
        self._place_of_list = self._place
        try:
            yield
        except SchedEnvError:
            if not self.faults:
                raise
        if len(self.faults) > 1:
            count = f"{'at least ' * (len(self.faults) >= _SCREENFUL)}{len(self.faults)}"
            text = "\n  ".join([f"{count} cells cannot be read:", *map(str, self.faults)])
            raise SchedEnvError(text, **vars(self.faults[0]) | {"remedy": None})
        if self.faults:
            raise self.faults[0]

    def lines(self) -> list[str]:
        """Return the notes and the assumptions, for people."""
        return [*self.notes, *(f"assumption: {each}" for each in self)]

    def close(self) -> None:
        """Refuse an option that no file could use and, with `strict`, any assumption."""
        self.options.allow_only(self.usable_options, "this kind of file", SHARED_OPTIONS)
        for name in sorted(self._to_ignore - self._ignored):
            self.note(f"there is no column or sheet {messages.quoted(name)} to ignore")
        if self.options.strict and self:
            raise SchedEnvError("\n  ".join(["--strict allows no assumption:", *self]))

    def log(self, source: object = None) -> None:
        """Close the account, and send it to the logger."""
        self.close()
        for text in self.lines():
            messages.notes.warning("%s%s", "" if source is None else f"{source}: ", text)


def _names(text: str) -> set[str]:
    return set(map(labels.key, text.split(",")))
