"""MaskablePPO from sb3-contrib, with our policy class on our native VecEnv."""

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper, VecNormalize
from stable_baselines3.common.vec_env.base_vec_env import VecEnvObs, VecEnvStepReturn

from agents.sb3 import SchedulingPolicy
from agents.training.learner import Learner, standardise
from agents.training.plan import Plan
from sched_env import SchedEnvError
from sched_env.sb3 import SchedulingVecEnv

_PASSED_ON = ("n_steps", "batch_size", "n_epochs", "gamma", "gae_lambda", "ent_coef")
_LOGGED = ("value_loss", "entropy_loss", "approx_kl")
_MEMORY = 0.99


class CentredPerJob(VecEnvWrapper):
    """It pays the recent mean cost per job whenever one starts. That adds a constant to a return.

    Without that, waiting would look good only because it puts off the costs to come by a step, and
    so discounts them.
    """

    def __init__(self, envs: VecEnv) -> None:
        super().__init__(envs)
        self._cost, self._jobs, self._starts = 0.0, 0.0, np.zeros(self.num_envs, bool)

    def reset(self) -> VecEnvObs:
        return self.venv.reset()

    def step_async(self, actions: np.ndarray) -> None:
        self._starts = actions != self.action_space.n - 1  # type: ignore[attr-defined]
        self.venv.step_async(actions)

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, infos = self.venv.step_wait()
        self._cost = _MEMORY * self._cost - float(rewards.sum())
        self._jobs = _MEMORY * self._jobs + float(self._starts.sum())
        return observations, rewards + self._starts * self._cost / max(self._jobs, 1), ended, infos


class Ppo(Learner):
    def __init__(self, plan: Plan, device: torch.device) -> None:
        hyper, sources = plan.hyper, plan.sources()
        if len(sources) > 1:
            raise SchedEnvError("ppo needs observations of one shape, so give mix only one entry")
        self._plan, self.steps, self._started = plan, hyper["steps"], False
        self._rate = hyper["learning_rate"]
        dynamics = plan.batches(1)[0].dynamics
        is_shaped = dynamics.potential is not None
        options = sources[0] | plan.view
        options["reward"] = "shaped" if is_shaped else "dense"
        if "queue_size" in hyper:
            options["queue_size"] = hyper["queue_size"]
        envs: VecEnv = SchedulingVecEnv(plan.environment, hyper["num_envs"], **options)
        if dynamics.actions.queue_size and dynamics.can_pass:
            envs = CentredPerJob(envs)
        if not is_shaped:  # Dense rewards are in the problem's own units, of any size.
            envs = VecNormalize(envs, norm_obs=False, gamma=hyper["gamma"])
        self._model = MaskablePPO(
            SchedulingPolicy,
            envs,
            learning_rate=lambda _: self._rate,
            policy_kwargs={"hidden": hyper["hidden"], "context": plan.inputs.context},
            device=device,
            **{name: hyper[name] for name in _PASSED_ON},
        )
        self._model.set_logger(Logger(None, []))
        policy = self._model.policy
        assert isinstance(policy, SchedulingPolicy)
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
        return {name: float(figures[f"train/{name}"]) for name in _LOGGED}
