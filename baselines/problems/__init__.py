"""The methods of each built-in problem."""

from baselines.problems import (
    dynamic_job_shop,
    dynamic_shop,
    flow_shop,
    group_deterioration,
    job_shop,
    parallel_shop,
    parallel_tardiness,
    periodic_maintenance,
    unavailability,
)
from baselines.running.registry import FAMILIES

FAMILIES.update(
    (module.FAMILY.problem, module.FAMILY)
    for module in (
        periodic_maintenance,
        unavailability,
        flow_shop,
        parallel_tardiness,
        group_deterioration,
        parallel_shop,
        dynamic_shop,
        job_shop,
        dynamic_job_shop,
    )
)
