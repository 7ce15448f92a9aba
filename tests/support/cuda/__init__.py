"""Running the CUDA backend without a GPU."""
