"""Published tables and stand-in values, each with its source."""
