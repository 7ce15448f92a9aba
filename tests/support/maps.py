"""Coupled maps as plain NumPy loops."""

import numpy as np


def mixing(matrix, coupling):
    """Row i holds what node i takes from each node."""
    inputs = matrix.sum(axis=0)
    own = np.eye(len(matrix))
    mean = np.where(inputs[:, None] > 0, matrix.T / np.where(inputs > 0, inputs, 1)[:, None], own)
    return (1 - coupling) * own + coupling * mean


def plain_orbit(matrix, x, steps, coupling=0.8, f=lambda x: 1 - 2 * x**2):
    mix, states = mixing(matrix, coupling), [np.asarray(x, float)]
    for _ in range(steps):
        states.append(mix @ f(states[-1]))
    return np.array(states)
