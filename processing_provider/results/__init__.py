"""The toolbox's group Results."""
