"""What Highground keeps in a QGIS project."""

STUDY = ("highground", "study")
"""The project's entry with the path of study.json."""
RUN_GROUP = "highground/run"
"""The property that marks the group of a run, and the layers that were put there beside its results."""
