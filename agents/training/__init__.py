"""Training, which needs the `train` extra. Use it through `sched-env train`."""
