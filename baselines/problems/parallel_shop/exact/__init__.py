"""The parallel shop's lower bounds and exact methods."""
