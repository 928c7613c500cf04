"""A user's policy, heuristic or priority function as a method."""
