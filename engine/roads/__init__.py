"""Linework, road classes and the graph made of them."""
