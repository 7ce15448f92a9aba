"""Matrices, edge lists and node lists in text and in sheets."""
