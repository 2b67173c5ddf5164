"""Structures, occupancy types, stability rules and population."""
