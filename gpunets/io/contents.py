"""What a reader finds in a file."""

from typing import Any, NamedTuple

import numpy as np


class Contents(NamedTuple):
    """``matrix`` is (N, N), dense or sparse, or (B, N, N). NaN stands for an empty cell."""

    matrix: Any
    labels: list[str] | None = None
    positions: np.ndarray | None = None
