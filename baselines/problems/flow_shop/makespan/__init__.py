"""Methods for the makespan, Fm | prmu | Cmax. Their `times` are ticks, by job and machine."""
