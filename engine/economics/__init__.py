"""Consequences beyond one flood's lives and buildings: crops, the economy, and floods in sequence."""
