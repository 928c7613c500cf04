"""Methods for deteriorating jobs in groups."""

from baselines.group_deterioration.index import group_index
from baselines.group_deterioration.rules import wspt
from baselines.method import Family, Method
from sched_env.group_deterioration.instance import GroupDeterioration

FAMILY = Family(
    problem=GroupDeterioration.problem,
    methods=(
        Method("wspt", wspt, "groups, then jobs, by rate over weight"),
        Method("group-index", group_index, "exact: the paper's index rule, corrected"),
    ),
)
