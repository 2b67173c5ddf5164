"""The toolbox's group Economics."""
