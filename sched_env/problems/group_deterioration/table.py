"""The columns of a group deterioration job table."""

import unicodedata
from typing import Any

from sched_env.core import fields
from sched_env.files.columns.table import Table


def read(table: Table, settings: dict[str, Any]) -> dict[str, Any]:
    """A group may have any label. Its setup rate must stand in one of its rows at least."""
    group_place, setup_place = table.place("group"), table.place("setup_rate")
    assert group_place is not None and setup_place is not None
    # An input method for Chinese or Japanese may type Ａ for A.
    labels = [unicodedata.normalize("NFKC", label) for label in table.labels_at(group_place)]
    rates = table.numbers_at(setup_place, fields.real, blanks=True)
    setup_rates, spellings = dict[str, float](), dict[str, str]()
    for line, label, rate in zip(table.lines, labels, rates, strict=True):
        if (first := spellings.setdefault(label.casefold(), label)) != label:
            raise table.error(line, group_place, f"is {label!r} the same group as {first!r}?")
        if rate is not None and setup_rates.setdefault(label, rate) != rate:
            cause = f"{rate} differs from {setup_rates[label]}, given earlier for group {label!r}"
            raise table.error(line, setup_place, cause)
    for line, label in zip(table.lines, labels, strict=True):
        if label not in setup_rates:
            raise table.error(line, setup_place, f"group {label!r} has no setup rate")

    ordered = sorted(setup_rates, key=lambda label: (len(label), label))  # Numbers stay in order.
    numbers = {label: number for number, label in enumerate(ordered)}
    return {
        "groups": [numbers[label] for label in labels],
        "setup_rates": [setup_rates[label] for label in ordered],
        "rates": table.numbers("rate", fields.real),
        "weights": table.numbers("weight", fields.weight, required=False),
    }
