"""The notation for an episode's fields, such as `{"due_date": "time[jobs]", "asking": "int"}`."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from sched_env.core.errors import SchedEnvError

KINDS = ("time", "int", "float", "bool", "lanes")
"""A `time` is held in whole ticks. `lanes` is float32, padded for `engine.simd`, where the
axis `lane` is one value of sixteen numbers."""

MACHINES_OR_ONE = "machines_or_one"
"""A first axis for what may differ by machine. It has length 1 if the machines are all alike."""

_NOTATION = re.compile(rf"({'|'.join(KINDS)})(?:\[(\w+)(?:, *(\w+))?(?:, *(\w+))?\])?")


class Field(NamedTuple):
    kind: str
    axes: tuple[str, ...]
    """Up to three, such as `jobs` and `machines`."""

    @property
    def row_axis(self) -> str | None:
        """The axis whose entries are the field's rows in a raw observation."""
        return next((axis for axis in self.axes if axis != MACHINES_OR_ONE), None)


def parse(declared: Mapping[str, str], owner: str = "fields") -> dict[str, Field]:
    if not isinstance(declared, Mapping):
        raise SchedEnvError(f"{owner} must be a dict, as in {{'free_at': 'time[machines]'}}")
    fields = {}
    for name, notation in declared.items():
        found = _NOTATION.fullmatch(str(notation))
        if not found or not str(name).isidentifier():
            raise SchedEnvError(
                f"the field {name!r} is declared as {notation!r}: write a kind (time, int, float "
                "or bool) and up to three axes, as in 'time[jobs, machines]'"
            )
        fields[name] = Field(found[1], tuple(filter(None, found.groups()[1:])))
    return fields
