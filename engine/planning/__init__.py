"""What would save lives: further runs of a study, and their comparison with a baseline."""
