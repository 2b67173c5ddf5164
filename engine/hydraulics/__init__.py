"""A flood event, and what it does at points and along roads."""
