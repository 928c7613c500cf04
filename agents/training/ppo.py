"""MaskablePPO from sb3-contrib, with our policy class on our native VecEnv."""

from typing import Any

import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecNormalize

from agents.sb3 import SchedulingPolicy
from agents.training.learner import Learner, standardise
from agents.training.plan import Plan
from sched_env import SchedEnvError
from sched_env.sb3 import SchedulingVecEnv

_PASSED_ON = ("n_steps", "batch_size", "n_epochs", "gamma", "gae_lambda", "ent_coef")


class Ppo(Learner):
    def __init__(self, plan: Plan, device: torch.device) -> None:
        hyper, sources = plan.hyper, plan.sources()
        if len(sources) > 1:
            raise SchedEnvError("ppo trains on one entry of mix, since its buffers have one shape")
        self._plan, self.steps, self._started = plan, hyper["steps"], False
        self._rate = hyper["learning_rate"]
        is_shaped = plan.batches(1)[0].dynamics.potential is not None
        options: dict[str, Any] = {
            "observation": plan.observation,
            "reward": "shaped" if is_shaped else "dense",
        }
        if "queue_size" in hyper:
            options["queue_size"] = hyper["queue_size"]
        envs: Any = SchedulingVecEnv(plan.environment, hyper["num_envs"], **options, **sources[0])
        if not is_shaped:  # Dense rewards are in the problem's own units, of any size.
            envs = VecNormalize(envs, norm_obs=False, gamma=hyper["gamma"])
        self._model = MaskablePPO(
            SchedulingPolicy,
            envs,
            learning_rate=lambda _: self._rate,
            policy_kwargs={"hidden": hyper["hidden"], "context": plan.context},
            device=device,
            **{name: hyper[name] for name in _PASSED_ON},
        )
        self._model.set_logger(Logger(None, []))
        policy: Any = self._model.policy
        self.module, self.network, self.optimizer = policy, policy.actor, policy.optimizer
        for network in (policy.actor, policy.critic):
            standardise(network, plan)

    def update(self, step: int) -> dict[str, float]:
        if not self._started:  # After a resume too: episodes under way are not saved.
            self._model.set_random_seed(int(self._plan.random(step).integers(2**30, 2**31)))
        self._rate = self._plan.hyper["learning_rate"] * (1 - 0.95 * step / self.steps)
        self._model.learn(1, reset_num_timesteps=not self._started, log_interval=10**9)
        self._started = True
        figures = self._model.logger.name_to_value
        return {
            name: float(figures[f"train/{name}"])
            for name in ("value_loss", "entropy_loss", "approx_kl")
        }
