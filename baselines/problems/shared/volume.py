"""The step size of the volume algorithm (Barahona and Anbil, 2000), for Lagrangian bounds."""

GROWTH, LONGEST = 1.1, 2.0
"""A step that raises the bound makes the next one longer by this factor, up to this limit."""
PATIENCE, SHRINKAGE = 20, 0.66
"""After about this many failures in a row, the steps shrink by this factor."""
SHORTEST = 1e-5
"""The search ends with a shorter step."""
