"""What the network reads of an observation: one row per action, the state, and the mask."""

from collections.abc import Iterable, Mapping
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from sched_env.core.actions import Actions
from sched_env.core.registry import ENVIRONMENTS
from sched_env.engine.batch import Batch

if TYPE_CHECKING:
    from torch import Tensor

Array = TypeVar("Array", np.ndarray, "Tensor")
Context = tuple[tuple[str, int | None], ...]
"""The parts of a raw observation that join its state. Each comes with the state's column that says
which of its rows joins, or with None if all of them do. Features need no context, because their
state sums up the rest."""

_POINTERS = {"machines": "asking", "jobs": "next_job", "groups": "open_group"}


class Inputs(NamedTuple):
    """Which parts of an observation the network reads."""

    rows: str = Actions.part
    """The part that has one row per action."""
    context: Context = ()

    @classmethod
    def of(cls, batch: Batch) -> "Inputs":
        rows = batch.dynamics.actions.part
        if batch.observation != "raw":
            return cls(rows)
        return cls(rows, raw_context(batch.shapes, rows, batch.feature_names["state"]))

    def read(
        self, observations: Mapping[str, Array], library: ModuleType = np
    ) -> tuple[Array, Array, Array]:
        """Return the rows, states and masks of a batch. `library` is NumPy or torch."""
        state = observations["state"]
        if self.context:
            members, joined = library.arange(len(state)), [state]
            for part, column in self.context:
                if column is None:
                    joined.append(observations[part].reshape(len(state), -1))
                else:
                    rows = library.asarray(state[:, column], dtype=library.int64)
                    joined.append(observations[part][members, rows])
            state = library.hstack(joined)
        rows, masks = observations[self.rows], observations["action_mask"]
        if masks.shape[1] > rows.shape[1] + 1:
            rows = _for_each_alternative(rows, masks.shape[1], library)
        return rows, state, masks


def _for_each_alternative(rows: Array, actions: int, library: ModuleType) -> Array:
    """Repeat a job's raw row for each of its actions, with the alternative's number at the end."""
    numbers, per_job = library.arange(actions), actions // rows.shape[1]
    repeated = rows[:, numbers // per_job]
    alternatives = library.zeros_like(repeated[:, :, :1])
    alternatives[:, :, 0] = numbers % per_job
    return library.concatenate([repeated, alternatives], axis=2)


def row_part(shapes: Mapping[str, tuple[int, ...]]) -> str:
    """Return the part that has one row per action, for a model that knows only its spaces."""
    named = (dynamics.actions.part for _, dynamics in ENVIRONMENTS.values())
    parts = (part for part in named if part != Actions.part and part in shapes)
    (actions,) = shapes["action_mask"]  # A last action that passes has no row.
    return next((part for part in parts if actions - shapes[part][0] in (0, 1)), Actions.part)


def raw_context(parts: Iterable[str], rows: str, state_names: tuple[str, ...] = ()) -> Context:
    """Return a context of all the other parts. Without the state's names, each joins whole."""
    others = sorted(set(parts) - {"state", "action_mask", rows})
    pointers = (_POINTERS.get(part) for part in others)
    columns = (state_names.index(name) if name in state_names else None for name in pointers)
    return tuple(zip(others, columns, strict=True))


def input_names(batch: Batch) -> dict[str, list[str]]:
    """Return the names of the numbers that the network reads, in a row and in the state."""
    names, inputs = batch.feature_names, Inputs.of(batch)
    state = list(names["state"])
    for part, column in inputs.context:
        rows = range(batch.shapes[part][0]) if column is None else [state[column]]
        state += [f"{part}[{row}].{name}" for row in rows for name in names[part]]
    has_alternatives = batch.num_actions > batch.shapes[inputs.rows][0] + 1
    return {"rows": [*names[inputs.rows], *["alternative"] * has_alternatives], "state": state}
