"""The model: arrays and frozen dataclasses in, results out. SI units. Never imports QGIS or Qt."""

VERSION = "0.1.0"
METHOD_VERSION = 3
"""It rises whenever a change moves results. docs/guides/upgrading.md says what each changed."""
