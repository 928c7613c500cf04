"""A native Stable-Baselines3 `VecEnv`, which MaskablePPO takes as it is."""

from sched_env.core.errors import require_extra

require_extra("train", "sched_env.sb3", "stable_baselines3")

from sched_env.envs.sb3 import SchedulingVecEnv

__all__ = ["SchedulingVecEnv"]
