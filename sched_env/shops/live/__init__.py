"""A real shop as it stands at one moment, read from a user's values into an episode."""
