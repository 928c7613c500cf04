"""Stock MaskablePPO on a scheduling environment."""

from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import VecMonitor

from sched_env.sb3 import SchedulingVecEnv

envs = VecMonitor(SchedulingVecEnv("sched/FlowShop-v0", num_envs=32, num_jobs=10, reward="shaped"))
model = MaskablePPO("MultiInputPolicy", envs, n_steps=64, batch_size=512, seed=0).learn(4096)
print("mean shaped return:", evaluate_policy(model, envs, n_eval_episodes=64)[0])
