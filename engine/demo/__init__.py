"""A fictional valley town and its dam break."""
