"""The toolbox's group Planning."""
