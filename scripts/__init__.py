"""The `sched-env` command: one thin file a subcommand."""
