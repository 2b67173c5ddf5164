"""The toolbox's group Simulation."""
