"""Imitate `search`, then improve on it by evolution or by forks."""

import functools
import math
from collections.abc import Sequence

import numpy as np
import torch

from agents.inputs import input_names
from agents.training.improvement import Evolution, Forks
from agents.training.learner import Learner, new_network, tensors
from agents.training.plan import Plan
from baselines.running.replay import Replay
from baselines.running.solving import solve_in_passing
from sched_env import Instance

_MOST_NUMBERS = 100_000_000
"""If the demonstrations would hold more numbers, only a sample of their steps is kept."""


class ImitateThenImprove(Learner):
    """It imitates a teacher for its first steps, and then improves on the objective itself."""

    def __init__(self, plan: Plan, device: torch.device) -> None:
        self._plan, self._device = plan, device
        self.module = self.network = new_network(plan, device)
        self.optimizer = torch.optim.Adam(self.network.parameters())
        improvement = Evolution if plan.algorithm == "evolution" else Forks
        self._improvement = improvement(plan, self.network)
        self.steps = plan.hyper["imitation_steps"] + self._improvement.steps

    def update(self, step: int) -> dict[str, float]:
        hyper = self._plan.hyper
        first = hyper["imitation_steps"]
        self.optimizer.zero_grad()
        if step < first:
            rate, progress, figures = hyper["imitation_rate"], step / first, self._imitate(step)
        else:
            if step == first:
                self.optimizer.state.clear()  # These gradients have another scale.
            rate = self._improvement.rate * min((step - first + 1) / 20, 1)
            progress = (step - first) / self._improvement.steps
            figures = self._improvement.set_gradient(step)
        self.optimizer.param_groups[0]["lr"] = rate * (0.52 + 0.48 * math.cos(math.pi * progress))
        self.optimizer.step()
        return figures

    def _imitate(self, step: int) -> dict[str, float]:
        demonstrations = self._demonstrations[step % len(self._demonstrations)]
        size = self._plan.hyper["imitation_batch"]
        chosen = self._plan.random(step).integers(len(demonstrations[0]), size=size)
        *inputs, actions = (part[chosen] for part in demonstrations)
        loss = torch.nn.functional.cross_entropy(self.network(*inputs), actions)
        loss.backward()
        return {"imitation_loss": loss.item()}

    @functools.cached_property
    def _demonstrations(self) -> list[list[torch.Tensor]]:
        sets = self._plan.teacher_sets()
        return [self._demonstrate(instances, _MOST_NUMBERS / len(sets)) for instances in sets]

    def _demonstrate(
        self, instances: Sequence[Instance], most_numbers: float
    ) -> list[torch.Tensor]:
        batch, actions = self._plan.batch(instance=instances), []
        seen: list[list[torch.Tensor]] = []
        columns = len(input_names(batch)["rows"])
        numbers = sum(i.num_operations for i in instances) * columns * batch.num_actions
        random, share = self._plan.random(0), most_numbers / numbers
        hyper = self._plan.hyper
        method, iterations = hyper.get("teacher", "search"), hyper["teacher_iterations"]
        for instance in instances:
            result = solve_in_passing(instance, method, iterations=iterations)
            observations, teacher = batch.reset(), Replay(batch, result.schedule)
            while batch.running[0]:
                action = teacher.action()
                if random.random() < share or not seen:
                    seen.append(tensors(observations, self._plan.inputs, "cpu"))
                    actions.append(action)
                observations = batch.step(np.array([action]))[0]
        parts = [*map(torch.cat, zip(*seen, strict=True)), torch.tensor(actions)]
        return [part.to(self._device) for part in parts]
