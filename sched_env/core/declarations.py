"""The notation for an episode's fields, such as `{"due_date": "time[jobs]", "asking": "int"}`."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from sched_env.core.errors import SchedEnvError

KINDS = ("time", "int", "float", "bool", "lanes")
"""A `time` is held in whole ticks. `lanes` is float32, padded for `engine.simd`, where the
axis `lane` is one value of sixteen numbers."""

_NOTATION = re.compile(rf"({'|'.join(KINDS)})(?:\[(\w+)(?:, *(\w+))?\])?")


class Field(NamedTuple):
    kind: str
    axes: tuple[str, ...]
    """None, one or two, such as `jobs` and `machines`."""


def parse(declared: Mapping[str, str], owner: str = "fields") -> dict[str, Field]:
    if not isinstance(declared, Mapping):
        raise SchedEnvError(f"{owner} must be a dict, as in {{'free_at': 'time[machines]'}}")
    fields = {}
    for name, notation in declared.items():
        found = _NOTATION.fullmatch(str(notation))
        if not found or not str(name).isidentifier():
            raise SchedEnvError(
                f"the field {name!r} is declared as {notation!r}: write a kind (time, int, float "
                "or bool) and up to two axes, as in 'time[jobs, machines]'"
            )
        fields[name] = Field(found[1], tuple(filter(None, found.groups()[1:])))
    return fields
