"""Summaries of one finished run, or of one flood."""
