"""What all else stands on: checks, errors, labels, registries and the backend protocol."""
