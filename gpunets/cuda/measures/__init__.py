"""The kernels of measures: paths, triangles, cycles and sums over neighbours."""
