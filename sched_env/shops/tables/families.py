"""Reading the families of a shop's jobs, and their own setups."""

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files.account import Account
from sched_env.files.columns import labels
from sched_env.files.columns.table import Table
from sched_env.files.messages import quoted
from sched_env.files.options import Values
from sched_env.files.values.lengths import Lengths
from sched_env.shops.model.values import MAX_FAMILIES, is_list
from sched_env.shops.tables.setup_rules import SetupRules
from sched_env.shops.tables.setups import NOT_BOTH, read_setups


def setup_rules(settings: Values, clock: Clock, account: Account) -> SetupRules | None:
    """Return the setups by name, if the settings have such. They stay there once they are read."""
    if {"setup", "setups"} <= settings.keys():
        raise SchedEnvError(NOT_BOTH)
    if "setups" not in settings or is_list(settings["setups"]):
        return None
    rules = settings["setups"] = read_setups(settings["setups"], clock, account)
    return rules


def read_families(table: Table, clock: Clock, settings: Values) -> Values:
    """Return `families` and `family_names`, if a column gives them. The setups are read too."""
    place = table.place("family", required=False)
    rules = setup_rules(settings, clock, table.account)
    if rules and place is None and "family" not in table.given:
        place = _place_with(table, rules.names(1) | rules.names(2))
    if place is None and "setup" in settings:
        table.account.assume("a setup lies between any two jobs", "add a column family")
    if place is None:
        return {}
    if not settings.keys() & {"setup", "setups", "setup_times"}:
        table.assume(place, "plays no part", f"give --setups or {table.ignore_flag(place)}")
    elif len(set(table.cells(place))) > 2 * MAX_FAMILIES:  # Some may be spellings of one name.
        raise table.refusal(place, f"has too many families: setups are for {MAX_FAMILIES:,}")
    names = labels.in_order(given := table.labels_at(place))
    numbers = {labels.key(name): number for number, name in enumerate(names)}
    for other in sorted(set(given) - set(names))[:1]:
        usual = quoted(names[numbers[labels.key(other)]])
        table.assume(place, f"has {usual} and {quoted(other)} as one family", "spell it alike")
    if pair := " and ".join(map(quoted, labels.alike(names) or ())):
        table.assume(place, f"has {pair} as two families", "rename one")
    for odd in filter(labels.is_placeholder, names):
        table.assume(place, f"has {quoted(odd)} as a family", "write the family's name")
    return {"families": [numbers[labels.key(label)] for label in given], "family_names": names}


def _place_with(table: Table, families: set[str]) -> int | None:
    """Return the column whose cells the setups name, unless it is the one that names the jobs."""
    for place in (*table.places("job"), *table.unread()):
        if (cells := set(map(labels.key, table.cells(place)))) <= families:
            is_name = place in table.places("job")[:1] and len(cells) == len(table.lines)
            return None if is_name else table.claim(place, "family", is_guess=True)
    return None


def own_setups(table: Table, clock: Clock, settings: Values) -> list[float | None] | None:
    """Return the setup that each job needs whatever comes before it, if a column gives that."""
    if (place := table.place("setup_time", required=False)) is None:
        return None
    confirm = table.column_flag("setup_time", place)
    if "setup_time" not in table.given and not table.title(place).startswith("setup_time"):
        if "family" in table.roles.values() or settings.keys() & {"setup", "setups"}:
            remedy = f"give {confirm} for the first, or --setups and {table.ignore_flag(place)}"
            raise table.refusal(place, "may be for every job, or for a change of family", remedy)
        table.assume(place, "was added to each job's time", f"{confirm} confirms that")
    return Lengths(table, place, clock).all(fields.real, gaps=True)
