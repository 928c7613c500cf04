"""The Gymnasium and Stable-Baselines3 faces of a batch of episodes."""
