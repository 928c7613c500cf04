"""Setups by the names of families and machines, where a row may stand for any of them."""

import difflib
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sched_env.core.errors import SchedEnvError
from sched_env.files.account import Account
from sched_env.files.columns import labels
from sched_env.files.messages import listed, quoted
from sched_env.files.options import Values
from sched_env.shops.model.setups import require_few_enough

ANY = ""
FIRST = ("start", "first", "initial", "none", "idle", "empty", "初始")
"""The setups from one of these come before a machine's first job, unless it is a family's name."""

Times = dict[tuple[str, str, str], float | None]
"""The setups by machine, family and next family, each as `labels.key` spells it, or `ANY`."""


@dataclass(frozen=True)
class SetupRules:
    times: Times
    place: str = "setup"
    """The file or the sheet that they come from."""

    def names(self, side: int) -> set[str]:
        """Return the machines (0), the families before (1) or the families after (2)."""
        return {key[side] for key in self.times} - {ANY}

    def fields(
        self,
        families: Sequence[str],
        machines: labels.Machines,
        set_up_for: Mapping[int, str | None],
        account: Account,
    ) -> Values:
        """Return `setup_times`, and `first_setup_times` if there are any, in the order given."""
        keys = list(map(labels.key, families))
        if len(set(keys)) < len(keys):
            raise SchedEnvError("two families' names differ only in case or spacing")
        own = [(name, machines.some(name)) for name in self.names(0)]
        if own or any(set_up_for.values()):
            require_few_enough("setups", machines.count, len(keys))
        first = next((w for w in FIRST if w in self.names(1) - self.names(2) - set(keys)), None)
        starts = [labels.key(set_up_for.get(m) or first or ANY) for m in range(machines.count)]
        self._account_for_strangers(set(keys), {*starts, first or ANY} - {ANY}, account)

        def row(machine: int, before: str) -> list[float]:
            names = [name for name, meant in own if machine in meant]
            return [self._time(names, before, after, account) if before else 0 for after in keys]

        tables = [[row(m, before) for before in keys] for m in range(machines.count if own else 1)]
        found: Values = {"setup_times": tables if own else tables[0]}
        if any(set_up_for.values()) or (first and own):
            return found | {"first_setup_times": list(itertools.starmap(row, enumerate(starts)))}
        return found | ({"first_setup_times": row(0, first)} if first else {})

    def _time(self, machines: list[str], before: str, after: str, account: Account) -> float:
        """Return the setup by the row that names the most. Within a family, it is 0 by default."""
        levels = [[(before, after)], [(before, ANY), (ANY, after)], [(ANY, ANY)]]
        levels = levels[:1] if before == after else levels
        for pairs, names in itertools.product(levels, (machines, [ANY])):
            found = {self.times.get((name, *pair)) for name in names for pair in pairs} - {None}
            if len(found) > 1:
                reading = (
                    f"the longest of the rows that fit {quoted(before)} to {quoted(after)} holds"
                )
                account.assume(reading, "give that pair a row of its own")
            if found and self.times.get((ANY, before, after), 0) is None and pairs != levels[0]:
                reading = f"the blank from {quoted(before)} to {quoted(after)} takes the time for *"
                account.assume(reading, "fill it in")
            if found:
                return max(time or 0 for time in found)
        if before != after:
            where = " on one of the machines" * bool(self.names(0))
            raise SchedEnvError(
                f"there is no setup from {quoted(before)} to {quoted(after)}{where}"
            )
        return 0

    def _account_for_strangers(self, used: set[str], starts: set[str], account: Account) -> None:
        """Name the families that no job is in. One may be misspelt, if a row stands for any."""
        befores, afters = self.names(1) - used - starts, self.names(2) - used - starts
        strangers = befores | afters | (starts - used - self.names(1))
        if any(ANY in key[1:] for key in self.times):
            is_odd = any(difflib.get_close_matches(name, used, 1) for name in strangers)
            is_odd |= bool(befores | afters) and not used <= self.names(1) | self.names(2)
        else:
            is_odd = bool(befores - afters)
        text = f"no job is in the families {listed(map(quoted, sorted(strangers)))}"
        if is_odd:
            account.assume(text, "check their spelling, or delete them")
        elif strangers:
            account.note(text)
