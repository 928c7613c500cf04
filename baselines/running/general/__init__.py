"""The methods that work on any problem, because they use only its environment."""
