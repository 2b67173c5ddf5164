"""Speed, memory and comparisons with SUMO. `make bench` runs them and prints Markdown."""
