"""Differences between subjects."""
