"""What we add to numba: the type of an episode, a cache key, and quicker linking."""
