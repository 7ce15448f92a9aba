"""Graphs against their null models."""
