"""Honest error bars for a running simulation."""
