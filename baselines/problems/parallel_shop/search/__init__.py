"""The parallel shop's local search, and the schedules that it starts from."""
