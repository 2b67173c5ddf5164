"""The toolbox's group People and buildings."""
