"""Shelter, fatalities and damage."""
