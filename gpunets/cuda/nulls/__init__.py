"""The kernels of null models: chains of swaps, and new targets."""
