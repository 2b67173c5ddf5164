"""The alternative, the prepared study, one iteration, the Monte Carlo loop and the results."""
