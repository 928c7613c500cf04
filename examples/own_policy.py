"""A policy of your own, in the evaluation table."""

import numpy as np

import agents  # noqa: F401  (It adds the method "agent".)
import baselines


class LeastIdle:
    def reset(self, env):
        self.column = env.feature_names["jobs"].index("idle")

    def __call__(self, observation):
        idle = observation["jobs"][:, self.column]
        return np.where(observation["action_mask"], idle, np.inf).argmin()


if __name__ == "__main__":
    print(baselines.evaluate("flow_shop", ["neh", "lr", "agent", LeastIdle()], num_jobs=20))
