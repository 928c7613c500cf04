"""The built-in problems, a folder each."""

from sched_env.problems import (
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

BUILT_IN = (
    periodic_maintenance.PROBLEM,
    unavailability.PROBLEM,
    flow_shop.PROBLEM,
    parallel_tardiness.PROBLEM,
    group_deterioration.PROBLEM,
    parallel_shop.PROBLEM,
    dynamic_shop.PROBLEM,
    job_shop.PROBLEM,
    dynamic_job_shop.PROBLEM,
)
