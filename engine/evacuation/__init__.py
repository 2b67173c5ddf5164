"""Who reaches safety and who is caught on the way."""
