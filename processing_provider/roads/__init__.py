"""The toolbox's group Roads."""
