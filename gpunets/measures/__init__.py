"""Measures: an ensemble in, labelled numbers out. They are public as ``gn.<name>``."""
