"""The columns of the arrays that describe the bands of ``gpunets._sampling.distance``.

``gpunets/cuda/sampling/distance.cu`` has the same names.
"""

# Of `bands` (int64). NEAR is excluded and FAR included, and both are squared radii. The pieces are
# those of the table. CELLS_BEFORE counts a graph's cells in all earlier bands.
NEAR, FAR, CELLS_X, CELLS_Y, CELLS_Z, FIRST_PIECE, LAST_PIECE, CELLS_BEFORE = range(8)
# Of `bounds` (float64). RATE is -ln(1 - HIGHEST), or 0 to try every candidate. A scale is the
# number of cells to a grid step.
HIGHEST, RATE, SCALE_X, SCALE_Y, SCALE_Z = range(5)
# Of `box` (int64), after the extents along x, y and z.
PERIODIC = 3
