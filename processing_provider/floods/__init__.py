"""The toolbox's group Flood."""
