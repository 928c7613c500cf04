"""What a training run is to do: its environment, data and hyperparameters."""

import functools
import hashlib
import json
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from agents.inputs import Inputs, input_names
from baselines.running.registry import family_of, method_named
from sched_env import Instance, SchedEnvError, generate
from sched_env.core import fields
from sched_env.core.errors import unknown
from sched_env.core.registry import ENVIRONMENTS
from sched_env.engine.batch import Batch
from sched_env.engine.simd.lanes import WIDTH
from sched_env.engine.supply.room import NO_ROOM, Room, room_of_instances, room_of_settings

ALGORITHMS = ("evolution", "forks", "ppo")
_VALIDATION_SEEDS, _TEACHER_SEEDS = 900_000_000, 1_000_000_000
"""These lie far from the seeds of any test suite or table."""
_NOT_FOR = {
    "evolution": {"fork_steps", "trunks", "forks", "fork_rate"},
    "forks": {"steps", "population", "episodes", "noise", "rate"},
}
_MAY_BE_ZERO = {"steps", "fork_steps", "imitation_steps"}


@dataclass(frozen=True)
class Plan:
    """Everything that a training run's result depends on."""

    environment: str
    algorithm: str
    seed: int
    hyper: dict[str, Any]
    instances: tuple[Instance, ...] = ()
    """The user's own instances, which replace `hyper["mix"]`. Every fifth is for validation."""
    observation: str = "features"

    def __post_init__(self) -> None:
        fields.random_seed(self.seed)
        method_named(self.problem, self.hyper["baseline"])
        if self.instances:
            self.batch(instance=self.instances)
        if len({json.dumps(input_names(batch)) for batch in self.batches(1)}) > 1:
            raise SchedEnvError(
                "the entries of mix give raw observations of different columns",
                remedy="keep only one entry",
            )

    @property
    def problem(self) -> str:
        return ENVIRONMENTS[self.environment][0].name

    def sources(self) -> list[dict[str, Any]]:
        """Return the environment's keywords for each kind of training episode."""
        if not self.instances:
            return self.hyper["mix"]
        held_out = self.instances[4::5]
        trained_on = [instance for instance in self.instances if instance not in held_out]
        return [{"instance": trained_on or held_out, "shuffle": True}]

    def batches(self, size: int) -> list[Batch]:
        return [self.batch(size, reward="sparse", **source) for source in self.sources()]

    def batch(self, size: int = 1, **options: Any) -> Batch:
        room = self.room if "instance" in options else NO_ROOM
        if self.algorithm != "ppo":  # Its own queue is short, and only for its rollouts.
            options["queue_size"] = self.hyper.get("queue_size")
        return Batch(self.environment, size, _room=room, **self.view, **options)

    @property
    def view(self) -> dict[str, Any]:
        """The environment's keywords that decide what the policy sees."""
        prunes = self.hyper.get("prune_dominated", False)
        return {"observation": self.observation, "prune_dominated": prunes}

    @functools.cached_property
    def room(self) -> Room:
        """Given instances are padded to it, so that they have the columns of training."""
        if self.instances:
            return room_of_instances(self.instances)
        return room_of_settings(ENVIRONMENTS[self.environment][0], self.hyper["mix"][0])

    @functools.cached_property
    def inputs(self) -> Inputs:
        return Inputs.of(self.batches(1)[0])

    def random(self, step: int) -> np.random.Generator:
        """Return the step's own generator, so that a resumed run goes on like an unbroken one."""
        return np.random.default_rng([self.seed, step])

    def validation_sets(self) -> list[Sequence[Instance]]:
        if self.instances:
            return [self.instances[4::5] or self.instances]
        return self._drawn(_VALIDATION_SEEDS, self.hyper["validation_instances"])

    def teacher_sets(self) -> list[Sequence[Instance]]:
        count = self.hyper["teacher_instances"]
        if self.instances:
            return [self.sources()[0]["instance"][:count]]
        first = _TEACHER_SEEDS + self.seed % 10**6 * 10**6
        return self._drawn(first, max(count // len(self.hyper["mix"]), 1))

    def _drawn(self, first: int, count: int) -> list[Sequence[Instance]]:
        own_values = ENVIRONMENTS[self.environment][1].only_for
        draw = functools.partial(generate, self.problem, **own_values)
        return [
            [draw(seed=first + place * count + k, **settings) for k in range(count)]
            for place, settings in enumerate(self.hyper["mix"])
        ]

    def identity(self) -> dict[str, object]:
        """Return what must be the same for a run to resume."""
        data = json.dumps([instance.to_dict() for instance in self.instances]).encode()
        return {
            "environment": self.environment,
            "algorithm": self.algorithm,
            "seed": self.seed,
            "hyperparameters": self.hyper,
            "instances": hashlib.sha256(data).hexdigest() if self.instances else None,
            "observation": "raw" if self.observation == "raw" else None,
        }


def _table(name: str) -> dict[str, Any]:
    path = Path(__file__).with_name("hyperparameters") / f"{name}.toml"
    return tomllib.loads(path.read_text()) if path.exists() else {}


def usual_algorithm(agent: str) -> str:
    """Return the algorithm that the shipped agent of this name was trained with."""
    return _table(agent).get("algorithm", ALGORITHMS[0])


def hyperparameters(
    problem: str,
    algorithm: str,
    overrides: Mapping[str, object],
    is_raw: bool = False,
    agent: str | None = None,
) -> dict[str, Any]:
    """Return a run's hyperparameters. Give `agent` if `agent_name` is not the problem's name."""
    tables, own = _table("default"), _table(agent or problem)
    own.pop("algorithm", None)
    own_ppo, own_raw = own.pop("ppo", {}), own.pop("raw", {})
    values = {"baseline": family_of(problem).baseline} | tables["default"] | own
    if fields.choice("algorithm", algorithm, ALGORITHMS) == "ppo":
        shared = ("validations", "validation_instances", "baseline")
        values = {name: values[name] for name in shared} | {"mix": values["mix"][:1]}
        values |= tables["ppo"] | own_ppo
    else:
        values = {name: values[name] for name in values if name not in _NOT_FOR[algorithm]}
    if is_raw:  # Raw numbers have another scale, and even other columns, in each setting.
        values |= {"mix": values["mix"][:1]} | tables["raw"]
        values |= {name: value for name, value in own_raw.items() if name in values}
    for name, value in overrides.items():
        if name not in values:
            raise unknown(f"{algorithm} hyperparameter", name, values)
        if isinstance(values[name], bool):
            value = fields.flag(name, value)
        elif isinstance(values[name], int):
            value = fields.whole(name, value, int(name not in _MAY_BE_ZERO))
        elif isinstance(values[name], float):
            value = float(fields.real(name, value))
        values[name] = value
    if values["hidden"] % WIDTH or values.get("population", 2) % 2:
        raise SchedEnvError(f"hidden must be a multiple of {WIDTH}, and population must be even")
    mix = values["mix"]
    if not isinstance(mix, list) or not mix or not all(isinstance(entry, dict) for entry in mix):
        raise SchedEnvError("mix must be a list of tables of generator settings")
    return values
