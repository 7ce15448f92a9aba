"""Studies that combine models, nulls and measures. They are public as ``gn.<name>``."""
