"""The toolbox's group Start here."""
