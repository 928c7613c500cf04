"""Instances, schedules, their validation and checking rules, and the registry of problems."""
