"""The columns of a group deterioration job table."""

import unicodedata

from sched_env.core import fields
from sched_env.files.columns.table import Table
from sched_env.files.messages import quoted
from sched_env.files.options import Values


def read(table: Table, settings: Values) -> Values:
    """Return the table's fields.

    A group may have any label. Its setup rate must be given in at least one of its rows.
    """
    group_place, setup_place = table.required("group"), table.required("setup_rate")
    # An input method for Chinese or Japanese may type Ａ for A.
    labels = [unicodedata.normalize("NFKC", label) for label in table.labels_at(group_place)]
    rates = table.values_at(
        setup_place, lambda c: None if c is None else fields.real("the value", table.number(c))
    )
    setup_rates, spellings = dict[str, float](), dict[str, str]()
    for line, label, rate in zip(table.lines, labels, rates, strict=True):
        if (first := spellings.setdefault(label.casefold(), label)) != label:
            fault = f"{quoted(label)} and {quoted(first)} may be the same group"
            raise table.error(line, group_place, fault, "spell them alike, or rename one")
        if rate is not None and setup_rates.setdefault(label, rate) != rate:
            fault = f"{rate} differs from {setup_rates[label]}, given earlier for {quoted(label)}"
            raise table.error(line, setup_place, fault)
    for line, label in zip(table.lines, labels, strict=True):
        if label not in setup_rates:
            raise table.error(line, setup_place, f"group {quoted(label)} has no setup rate")

    ordered = sorted(setup_rates, key=lambda label: (len(label), label))  # Numbers stay in order.
    numbers = {label: number for number, label in enumerate(ordered)}
    return {
        "groups": [numbers[label] for label in labels],
        "setup_rates": [setup_rates[label] for label in ordered],
        "rates": table.numbers("rate", fields.real),
        "weights": table.numbers("weight", fields.weight, required=False),
    }
