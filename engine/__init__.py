"""The model: arrays and frozen dataclasses in, results out. SI units. Never imports QGIS or Qt."""

VERSION = "0.1.0"
