"""Random numbers, and the kernels that draw links."""
