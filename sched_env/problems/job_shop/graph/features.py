"""The numbers that a graph gives for its nodes and its actions."""

import numpy as np

from sched_env.core.instance import Floats, Ints
from sched_env.problems.job_shop.graph.nodes import Nodes
from sched_env.shops.kernels.routes import sums_along_routes

_LONGEST_SLACK = 100
"""A longer time until the due date, in mean operations, is cut to this."""


def of_nodes(nodes: Nodes) -> np.ndarray:
    """Return the columns of `x`, in the order in which `disjunctive_graph` describes them."""
    unit, weight = nodes.episode_mean(nodes.time), nodes.of_job("weight")
    first_of_job = nodes.number - nodes.step
    (work,) = sums_along_routes(nodes.time[None], first_of_job[None])
    job_end = _earliest_job_ends(nodes, first_of_job, work)
    placed_at = nodes.of_operation("end") - nodes.time
    start = np.where(nodes.is_placed, placed_at, np.maximum(job_end - work, nodes.soonest))
    slack = np.minimum((nodes.of_job("due_date") - job_end) / unit, _LONGEST_SLACK)
    counts_lateness = nodes.of_state("tardiness_cost") + nodes.of_state("late_jobs_cost") > 0
    columns = (
        nodes.is_placed,
        nodes.is_next,
        nodes.time / unit,
        (start - nodes.now) / unit,
        work / unit,
        1 - nodes.step / nodes.of_job("route_length"),
        _least_loads(nodes) / unit,
        nodes.is_possible.sum(axis=1) - 1,
        weight / nodes.episode_mean(weight),
        slack * counts_lateness,
    )
    return np.stack(columns, axis=1).astype(np.float32)


def _earliest_job_ends(nodes: Nodes, first_of_job: Ints, work: Floats) -> Floats:
    next_step = nodes.of_job("next_step").astype(np.int64)
    is_open = next_step < nodes.of_job("route_length")
    next_node = first_of_job + next_step * is_open
    return np.where(is_open, nodes.soonest[next_node] + work[next_node], nodes.of_job("ready_at"))


def _least_loads(nodes: Nodes) -> Floats:
    """Return the work left on each node's least loaded machine. Alternatives share it evenly."""
    is_open = nodes.is_possible & ~nodes.is_placed[:, None]
    shares = is_open * nodes.times / nodes.is_possible.sum(axis=1, keepdims=True)
    loads = np.bincount(nodes.machines.ravel(), shares.ravel())[nodes.machines]
    return np.where(nodes.is_possible, loads, np.inf).min(axis=1)


def of_actions(nodes: Nodes) -> tuple[Ints, np.ndarray]:
    """Return the node that each action places, and that action's time and earliest start."""
    shape = nodes.mask.shape
    placed, features = np.full(shape, -1), np.zeros((*shape, 2), np.float32)
    own, alternatives = (nodes.is_possible & nodes.is_next[:, None]).nonzero()
    actions = nodes.episode[own], nodes.job[own] * nodes.width + alternatives
    times = nodes.times[own, alternatives], nodes.starts[own, alternatives] - nodes.now[own]
    placed[actions] = own
    features[actions] = (np.array(times) / nodes.episode_mean(nodes.time)[own]).T
    return placed, features
