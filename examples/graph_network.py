"""A graph network learns the job shop by PPO, on raw observations. It needs torch_geometric.

Read it from top to bottom, and change it. It ends with its row in the evaluation table.
"""

import argparse

import gymnasium as gym
import numpy as np
import torch
from torch import nn
from torch_geometric.data import Data
from torch_geometric.nn import RGCNConv, global_mean_pool

import baselines
import sched_env

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--updates", type=int, default=100)
parser.add_argument("--seed", type=int, default=0)
args = parser.parse_args()

SHOP = {"num_jobs": 6, "num_machines": 6}
VIEW = {"observation": "raw", "prune_dominated": True}
NUM_ENVS, MINIBATCHES = 64, 12
LEARNING_RATE, GAE_LAMBDA, CLIP, ENTROPY_BONUS = 3e-3, 0.9, 0.2, 0.005

torch.manual_seed(args.seed)
torch.set_num_threads(1)  # The network is small.
envs = gym.make_vec(
    "sched/JobShop-v0", NUM_ENVS, reward="shaped", autoreset_mode="SameStep", **VIEW, **SHOP
)


def prepare(observation):
    """One graph for the whole batch. The routes' edges are turned, to bring news of later steps."""
    arrays = sched_env.disjunctive_graph(observation)
    graph = Data(**{name: torch.from_numpy(array) for name, array in arrays.items()})
    graph.edge_index = torch.where(graph.edge_type == 0, graph.edge_index.flip(0), graph.edge_index)
    graph.mask = torch.as_tensor(observation["action_mask"]).bool()
    return graph


class Agent(nn.Module):
    """All operations share the weights, so the network plays shops of any size."""

    def __init__(self, width, hidden=16):
        super().__init__()
        self.embed = nn.Linear(width, hidden)
        self.layers = nn.ModuleList(RGCNConv(hidden, hidden, num_relations=3) for _ in range(2))
        self.actor = nn.Sequential(nn.Linear(2 * hidden + 2, 32), nn.ReLU(), nn.Linear(32, 1))
        self.critic = nn.Sequential(nn.Linear(hidden, 32), nn.ReLU(), nn.Linear(32, 1))

    def forward(self, graph):
        nodes = self.embed(graph.x)
        for layer in self.layers:
            nodes = nodes + layer(nodes, graph.edge_index, graph.edge_type).relu()
        shop = global_mean_pool(nodes, graph.batch, len(graph.mask))
        named = nodes[graph.action_node]
        rows = torch.cat([named, shop[:, None].expand_as(named), 3 * graph.action_x], dim=2)
        logits = self.actor(rows).squeeze(2).masked_fill(~graph.mask, -1e9)
        return torch.distributions.Categorical(logits=logits), self.critic(shop).squeeze(1)


observation = envs.reset(seed=1_000_000 + args.seed * NUM_ENVS)[0]  # Not the table's seeds.
agent = Agent(prepare(observation).num_features)
optimizer = torch.optim.Adam(agent.parameters(), LEARNING_RATE)

for update in range(args.updates):
    optimizer.param_groups[0]["lr"] = LEARNING_RATE * (1 - update / args.updates)

    # One episode of each environment: a job shop takes one step per operation.
    seen, steps = [], []
    for _ in range(SHOP["num_jobs"] * SHOP["num_machines"]):
        with torch.no_grad():
            policy, value = agent(prepare(observation))
        seen.append(observation)
        action = policy.sample()
        observation, reward, _, _, info = envs.step(action.numpy())
        steps.append((action, policy.log_prob(action), value, 10 * torch.tensor(reward).float()))
    actions, old_log_probs, values, rewards = map(torch.stack, zip(*steps, strict=True))

    # Generalised advantage estimation, with no discount.
    advantages, advantage, next_value = torch.zeros_like(rewards), 0, 0
    for t in reversed(range(len(steps))):
        advantage = rewards[t] + next_value - values[t] + GAE_LAMBDA * advantage
        advantages[t], next_value = advantage, values[t]
    data = [part.flatten() for part in (actions, old_log_probs, advantages, advantages + values)]
    parts = {name: np.concatenate([each[name] for each in seen]) for name in observation}

    for chosen in torch.randperm(len(data[0])).chunk(MINIBATCHES):
        action, old_log_prob, advantage, target = (part[chosen] for part in data)
        policy, value = agent(prepare({name: part[chosen] for name, part in parts.items()}))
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
    return agent(prepare(observation))[0].logits.argmax(dim=1).numpy()


mine = baselines.from_policy(greedy, batched=True, **VIEW)
methods = {"random": "random", "spt": "spt", "mwkr": "mwkr", "graph": mine}
print(baselines.evaluate("job_shop", methods, instances=200, baseline="mwkr", **SHOP))
