"""Matching the names that tables give to machines and families."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from sched_env.core.errors import SchedEnvError, unknown
from sched_env.files.messages import quoted

_ALL = ("all", "any", "*", "all machines", "alle", "全部", "任意")
_PLACEHOLDER = re.compile(
    r"\W*|tb[acd]|n\W?a|none|null|nan|open|unknown|unassigned|not .*|ditto|same|either|both|x+|待定"
)


def label_of(cell: object) -> str:
    """Return the cell as text. A spreadsheet may hold the label 7 as 7.0, which gives "7"."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def key(label: object) -> str:
    """Return the label without differences of case, character width or spacing."""
    return " ".join(unicodedata.normalize("NFKC", label_of(label)).casefold().split())


def in_order(labels: Iterable[str]) -> list[str]:
    """Return each label once, sorted so that M2 comes before M10."""
    firsts = {key(label): label for label in reversed(list(labels))}
    padded = {k: re.sub(r"[0-9]+", lambda found: found[0].zfill(20), k) for k in firsts}
    return [firsts[k] for k in sorted(firsts, key=lambda k: (padded[k], k))]


def alike(names: Iterable[str]) -> tuple[str, str] | None:
    """Return two names that differ only in spaces or punctuation, and may be one mistyped."""
    firsts: dict[str, str] = {}
    for name in names:
        bare = re.sub(r"[\s.,_-]+(?!\d)|(?<!\d)[\s.,_-]+", "", key(name))
        if (first := firsts.setdefault(bare, name)) != name:
            return first, name
    return None


def is_placeholder(label: str) -> bool:
    """Return whether the label is like "TBD" or "?", and so may name nothing."""
    return key(label) not in _ALL and bool(_PLACEHOLDER.fullmatch(key(label).removesuffix(".")))


def parts(label: str) -> list[str]:
    """Split a cell that lists several names. A word such as "all" gives an empty list."""
    found = [part.strip() for part in re.split(r"[,;|/\n、，；]|\s(?:or|and|&|\+)\s", label)]
    if not found[0].isdecimal() and any(map(str.isdecimal, found)):
        return [label]  # Press 200/50 is one machine.
    return [] if key(label) in _ALL else [part for part in found if part]


class Machines:
    """Finds machines by name. Unless some name is a number, their numbers from 0 work too."""

    def __init__(self, count: int, names: Sequence[str] | None) -> None:
        self.count, self.names = count, list(names or map(str, range(count)))
        numbered = not any(name.isdecimal() for name in self.names)
        self._numbers = {str(machine): machine for machine in range(count * numbered)}
        for spelled in (key, str):
            self._numbers |= {spelled(name): machine for machine, name in enumerate(self.names)}
        self._are_named, self._by_number = bool(names), set[int]()

    def one(self, label: str) -> int:
        """Return the number of the machine with this label."""
        machine = self._numbers.get(label, self._numbers.get(key(label)))
        if machine is None and not self._are_named:
            fault = f"there is no machine {quoted(label)}: they count from 0 to {self.count - 1}"
            raise SchedEnvError(fault, remedy="name them with --machines 1,2,3 or Lathe,Mill")
        if machine is None:
            raise unknown("machine", label, self.names)
        if not self._are_named or key(label) != key(self.names[machine]):
            self._by_number.add(machine)
        return machine

    def has(self, label: object) -> bool:
        """Return whether the label is a machine's name, or a word for them all."""
        return key(label) in _ALL or (key(label) in self._numbers and not key(label).isdecimal())

    def some(self, label: str | None) -> Sequence[int]:
        """Return the machines that a cell lists. A blank, or a word such as "any", means all."""
        if label is not None and key(label) in self._numbers:
            return [self.one(label)]
        listed = parts(label or "")
        words = re.split(r"[\s,;/]+", label or "")
        if len(listed) == 1 and all(key(word) in self._numbers for word in words):
            listed = words
        return [self.one(part) for part in listed] or range(self.count)

    @property
    def may_count_from_one(self) -> bool:
        """Whether the numbers met so far would also make sense if they counted from 1."""
        return bool(self._by_number) and 0 not in self._by_number
