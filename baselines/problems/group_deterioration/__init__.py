"""Methods for deteriorating jobs in groups."""

from baselines.problems.group_deterioration.index import group_index, optimum
from baselines.problems.group_deterioration.rules import wspt
from baselines.running.method import Family, Method, search_and_oracle
from sched_env.problems.group_deterioration.instance import GroupDeterioration

FAMILY = Family(
    problem=GroupDeterioration.problem,
    methods=(
        Method("wspt", wspt, "groups, then jobs, by rate over weight"),
        Method("group-index", group_index, "exact: the paper's index rule, corrected"),
        *search_and_oracle(group_index, group_index),
    ),
    baseline="wspt",
    lower_bound=optimum,
)
