"""Waiting for what another thread does."""

import time


def wait_until(condition, seconds):
    """Returns also if the time runs out, so the test must assert what it needs."""
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.001)
