"""What the models for CP-SAT share, and the model of the shops."""
