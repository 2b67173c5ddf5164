"""Declaring a setting, its units, and how its value is shown."""
