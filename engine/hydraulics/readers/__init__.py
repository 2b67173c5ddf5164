"""A module for each flood format: its event, and the import that describes one."""
