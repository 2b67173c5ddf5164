"""Putting people in structures."""
