"""Files: other people's through ``gn.read``, our own through ``gn.save`` and ``gn.load``."""
