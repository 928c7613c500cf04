"""What the network reads of an observation: a row an action, a vector for the state, the mask."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sched_env.engine.batch import Batch

Context = tuple[tuple[str, int | None], ...]
"""The parts of a raw observation that join its state: each with the state's column that says which
of its rows, or with None for all of them. Features need none, since they sum up the rest."""

_POINTERS = {"machines": "asking", "jobs": "next_job", "groups": "open_group"}


def row_part(parts: Mapping[str, Any]) -> str:
    return "slots" if "slots" in parts else "jobs"


def raw_context(parts: Mapping[str, Any], state_names: tuple[str, ...] = ()) -> Context:
    others = sorted(set(parts) - {"state", "action_mask", row_part(parts)})
    pointers = (_POINTERS.get(part) for part in others)
    columns = (state_names.index(name) if name in state_names else None for name in pointers)
    return tuple(zip(others, columns, strict=True))


def context_of(batch: Batch) -> Context:
    is_raw = batch.observation == "raw"
    return raw_context(batch.shapes, batch.feature_names["state"]) if is_raw else ()


def input_names(batch: Batch) -> dict[str, list[str]]:
    names = batch.feature_names
    state = list(names["state"])
    for part, column in context_of(batch):
        rows = range(batch.shapes[part][0]) if column is None else [state[column]]
        state += [f"{part}[{row}].{name}" for row in rows for name in names[part]]
    return {"rows": list(names[row_part(names)]), "state": state}


def inputs(observations: Any, context: Context, library: Any = np) -> tuple[Any, Any, Any]:
    """Of a batch of observations; `library` is NumPy or torch."""
    state = observations["state"]
    if context:
        members, joined = library.arange(len(state)), [state]
        for part, column in context:
            if column is None:
                joined.append(observations[part].reshape(len(state), -1))
            else:
                rows = library.asarray(state[:, column], dtype=library.int64)
                joined.append(observations[part][members, rows])
        state = library.hstack(joined)
    return observations[row_part(observations)], state, observations["action_mask"]
