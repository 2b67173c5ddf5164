"""A study's folder: what it holds, and which of its results are out of date."""
