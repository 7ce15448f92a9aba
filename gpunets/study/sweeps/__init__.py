"""Models over grids of parameters, with stores and clusters."""
