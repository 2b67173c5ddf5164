"""Distributions, uncertain curves and keyed random numbers."""
