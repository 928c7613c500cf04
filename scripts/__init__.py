"""The `sched-env` command, with one thin file per subcommand."""
