"""The formats of gpunets itself, and what it adds to those of others."""
