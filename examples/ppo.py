"""PPO in one file, on raw observations: no feature and no heuristic of ours.

Read it from top to bottom, and change it. It ends with its row in the evaluation table.
"""

import argparse

import gymnasium as gym
import torch
from torch import nn

import baselines

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--updates", type=int, default=150)
parser.add_argument("--seed", type=int, default=0)
args = parser.parse_args()

SHOP = {"num_jobs": 20, "num_machines": 5}
NUM_ENVS, EPOCHS, MINIBATCHES = 256, 2, 8
LEARNING_RATE, GAE_LAMBDA, CLIP, ENTROPY_BONUS = 3e-3, 0.8, 0.2, 0.005
TIME_UNIT, WEIGHT_UNIT, REWARD_UNIT = 50, 5, 5_000  # They bring the numbers to about 1.

torch.manual_seed(args.seed)
torch.set_num_threads(1)  # The network is small.
envs = gym.make_vec(
    "sched_env:sched/FlowShop-v0", NUM_ENVS, observation="raw", autoreset_mode="SameStep", **SHOP
)
columns = envs.unwrapped.feature_names["jobs"]  # pending, weight, processing_time_0, …
WEIGHT, FIRST_TIME = columns.index("weight"), columns.index("processing_time_0")


def prepare(observation):
    """A row for each job: its weight and times, and how far apart the machines are free."""
    jobs, free_at = (torch.as_tensor(observation[key]) for key in ("jobs", "machines"))
    lags = (free_at - free_at[:, :1]).transpose(1, 2).expand(-1, jobs.shape[1], -1)
    parts = (jobs[..., [WEIGHT]] / WEIGHT_UNIT, jobs[..., FIRST_TIME:] / TIME_UNIT)
    rows = torch.cat([*parts, lags.diff(dim=2) / TIME_UNIT], dim=2) - 1
    return rows, torch.as_tensor(observation["action_mask"]).bool(), free_at[:, -1, 0] / 1_000


class Agent(nn.Module):
    """All jobs share the weights, so their order and number do not matter."""

    def __init__(self, width, hidden=32):
        super().__init__()
        self.actor = nn.Sequential(
            *(nn.Linear(width, hidden), nn.ReLU(), nn.Linear(hidden, hidden), nn.ReLU()),
            nn.Linear(hidden, 1),
        )
        self.embed = nn.Sequential(nn.Linear(width, hidden), nn.ReLU())
        self.critic = nn.Sequential(nn.Linear(hidden + 1, 64), nn.SiLU(), nn.Linear(64, 1))

    def logits(self, rows, mask):
        # Not -inf: after an episode's last step no action is legal, and Categorical would fail.
        return self.actor(rows).squeeze(2).masked_fill(~mask, -1e9)

    def forward(self, rows, mask, now):
        pending = (self.embed(rows) * mask[..., None]).mean(dim=1)
        value = self.critic(torch.cat([pending, now[:, None]], dim=1)).squeeze(1)
        return torch.distributions.Categorical(logits=self.logits(rows, mask)), value


inputs = prepare(envs.reset(seed=1_000_000 + args.seed * NUM_ENVS)[0])  # Not the table's seeds.
agent = Agent(inputs[0].shape[2])
optimizer = torch.optim.Adam(agent.parameters(), LEARNING_RATE)

for update in range(args.updates):
    optimizer.param_groups[0]["lr"] = LEARNING_RATE * (1 - update / args.updates)

    # One episode of each environment: a flow shop takes a step a job.
    steps = []
    for _ in range(SHOP["num_jobs"]):
        with torch.no_grad():
            policy, value = agent(*inputs)
        action = policy.sample()
        observation, reward, _, _, info = envs.step(action.numpy())
        reward = torch.as_tensor(reward, dtype=torch.float32) / REWARD_UNIT
        steps.append((*inputs, action, policy.log_prob(action), value, reward))
        inputs = prepare(observation)
    *seen, actions, old_log_probs, values, rewards = map(torch.stack, zip(*steps, strict=True))

    # Generalised advantage estimation, with no discount.
    advantages, advantage, next_value = torch.zeros_like(rewards), 0, 0
    for t in reversed(range(len(steps))):
        advantage = rewards[t] + next_value - values[t] + GAE_LAMBDA * advantage
        advantages[t], next_value = advantage, values[t]
    data = [
        part.flatten(0, 1)
        for part in (*seen, actions, old_log_probs, advantages, advantages + values)
    ]

    for _ in range(EPOCHS):
        for chosen in torch.randperm(len(data[0])).chunk(MINIBATCHES):
            *batch, action, old_log_prob, advantage, target = (part[chosen] for part in data)
            policy, value = agent(*batch)
            advantage = (advantage - advantage.mean()) / (advantage.std() + 1e-8)
            ratio = (policy.log_prob(action) - old_log_prob).exp()
            gain = torch.min(ratio * advantage, ratio.clamp(1 - CLIP, 1 + CLIP) * advantage)
            loss = (value - target).square() - gain - ENTROPY_BONUS * policy.entropy()
            optimizer.zero_grad()
            loss.mean().backward()
            optimizer.step()

    if update % 10 == 0:
        print(f"update {update}: mean objective {info['final_info']['objective'].mean():,.0f}")


@torch.no_grad()
def greedy(observation):
    rows, mask, _ = prepare(observation)
    return agent.logits(rows, mask).argmax(dim=1).numpy()


mine = baselines.from_policy(greedy, batched=True, observation="raw")
methods = {"random": "random", "wspt": "wspt", "neh": "neh", "ppo": mine}
print(baselines.evaluate("flow_shop", methods, instances=100, baseline="wspt", **SHOP))
