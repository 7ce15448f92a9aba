"""What all the science stands on: CSR, conversion, chunks, results, checks and registries."""
