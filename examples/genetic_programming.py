"""Evolve a dispatching rule for the dynamic job shop, by genetic programming with DEAP.

It needs `pip install deap`. It prints the rule's formula, and ends with its row in the table.
"""

import argparse
import operator
import random
import time

import numpy as np
from deap import algorithms, base, creator, gp, tools

import agents  # noqa: F401  (It adds the method `agent`.)
import baselines

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--minutes", type=float, default=10)
parser.add_argument("--population", type=int, default=100)
parser.add_argument("--objective", choices=["tardiness", "flow"], default="tardiness")
parser.add_argument("--instances", type=int, default=30, help="the scenarios in the last table")
parser.add_argument("--jobs", type=int, default=7000, help="the jobs in each of them")
parser.add_argument("--seed", type=int, default=0)
args = parser.parse_args()

PROBLEM = "dynamic_job_shop"
SHOP = {"objective": args.objective} | ({"max_weight": 1} if args.objective == "flow" else {})
# Many short scenarios are played at once. A shop of half the size fills up sooner, so it stands in
# for the whole one, as with Nguyen, Zhang and Tan (2017). The finalists meet the whole shop.
TRAINING = SHOP | {"num_machines": 5, "num_jobs": 160, "warmup_jobs": 30, "trailing_jobs": 10}
FINALS = SHOP | {"num_jobs": 1000, "warmup_jobs": 100, "trailing_jobs": 100}
TESTING = SHOP | {"num_jobs": args.jobs, "warmup_jobs": args.jobs // 7}
TESTING["trailing_jobs"] = args.jobs // 7
FIRST_SEED = 10**9 + args.seed * 10**6  # Far from the seeds of any table.
ELITE, TOURNAMENT, CROSSOVER, MUTATION, DEEPEST = 4, 5, 0.8, 0.15, 7

# The usual inputs of this literature, under its names. None grows with the clock.
INPUTS = {
    "PT": lambda jobs: jobs["time"],
    "NPT": lambda jobs: jobs["next_time"],
    "WKR": lambda jobs: jobs["remaining_work"],
    "NOR": lambda jobs: jobs["remaining_steps"],
    "W": lambda jobs: jobs["weight"],
    "WINQ": lambda jobs: jobs["next_queue_work"],
    "NINQ": lambda jobs: jobs["next_queue_length"],
    "WIQ": lambda jobs: jobs["queue_length"] * jobs["mean_time"],
    "NIQ": lambda jobs: jobs["queue_length"],
    "OWT": lambda jobs: jobs["waited"],
    "TIS": lambda jobs: jobs["age"],
    "rDD": lambda jobs: jobs["due_in"],
    "SL": lambda jobs: jobs["due_in"] - jobs["remaining_work"],
}


def divide(left, right):
    return np.where(right == 0, 1.0, np.divide(left, right))


parts = gp.PrimitiveSet("rule", len(INPUTS))
parts.renameArguments(**{f"ARG{place}": name for place, name in enumerate(INPUTS)})
FUNCTIONS = {"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": divide}
for name, function in (FUNCTIONS | {"max": np.maximum, "min": np.minimum}).items():
    parts.addPrimitive(function, 2, name)
for constant in (0, 2, 10):
    parts.addTerminal(constant)


def as_method(tree):
    """Return the formula as a rule. As in the literature, the lowest value goes first."""
    formula, used = gp.compile(tree, parts), {node.value for node in tree if not node.arity}

    def priority(jobs):
        return -formula(*(read(jobs) if name in used else None for name, read in INPUTS.items()))

    return baselines.from_priority(priority)


def costs_of(trees, seed, **shop):
    """Return each tree's mean objective on the same scenarios."""
    methods = {str(tree): as_method(tree) for tree in trees}
    table = baselines.evaluate(PROBLEM, methods, seed=seed, **shop)
    costs = {x.method: np.inf if x.failed else x.mean_objective for x in table.summaries}
    return [costs[str(tree)] for tree in trees]


creator.create("Cost", base.Fitness, weights=(-1.0,))
creator.create("Tree", gp.PrimitiveTree, fitness=creator.Cost)
toolbox = base.Toolbox()
toolbox.register("mate", gp.cxOnePointLeafBiased, termpb=0.1)
toolbox.register("branch", gp.genGrow, min_=0, max_=3)
toolbox.register("mutate", gp.mutUniform, expr=toolbox.branch, pset=parts)
for name in ("mate", "mutate"):
    toolbox.decorate(name, gp.staticLimit(operator.attrgetter("height"), DEEPEST))


def distinct(trees):
    """Mutate each tree that repeats an earlier one. Otherwise a few short rules take over."""
    found = {}
    for tree in trees:
        while str(tree) in found:
            (tree,) = toolbox.mutate(toolbox.clone(tree))
        found[str(tree)] = tree
    return list(found.values())


random.seed(args.seed)
np.seterr(all="ignore")
population = [creator.Tree(gp.genHalfAndHalf(parts, 1, 4)) for _ in range(args.population)]
deadline, champions = time.monotonic() + 60 * args.minutes, []
while not champions or time.monotonic() < deadline:
    population = distinct(population)
    # Each generation meets new scenarios, so that no rule can fit their luck.
    seed = FIRST_SEED + 1000 * (len(champions) + 1)
    for tree, cost in zip(
        population, costs_of(population, seed, instances=48, **TRAINING), strict=True
    ):
        tree.fitness.values = (cost,)
    champions.append(tools.selBest(population, ELITE))
    print(f"generation {len(champions)}: {champions[-1][0].fitness.values[0]:,.0f}", flush=True)
    parents = tools.selTournament(population, len(population) - ELITE, TOURNAMENT)
    population = champions[-1] + algorithms.varAnd(parents, toolbox, CROSSOVER, MUTATION)

finalists = champions[-1] + [elite[0] for elite in champions[-4:-1]]
costs = costs_of(finalists, FIRST_SEED, instances=3 * args.instances, **FINALS)
best = finalists[np.argmin(costs)]
print(f"\nThe evolved rule takes the operation with the lowest\n{best}\n")
methods = {"evolved": as_method(best), "composite": "composite", "agent": "agent"}
print(baselines.evaluate(PROBLEM, methods, instances=args.instances, **TESTING))
