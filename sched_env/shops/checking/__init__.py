"""The rules of a shop's schedule in plain Python. Nothing here imports a kernel."""
