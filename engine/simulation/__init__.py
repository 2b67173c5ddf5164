"""The alternative, the prepared study, one iteration, the runner and the results."""
