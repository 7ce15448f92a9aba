// The arithmetic of Ensemble._link_lengths, operation for operation. `axes` is (dimensions, n).
__device__ inline f64 distance(const f64* axes, const f64* period, i32 dimensions, i64 n, i64 a, i64 b) {
    f64 square = 0.0;
    for (i32 axis = 0; axis < dimensions; ++axis) {
        f64 step = axes[axis * n + b] - axes[axis * n + a];
        if (period[axis] > 0) step -= period[axis] * rint(step / period[axis]);
        square += step * step;
    }
    return sqrt(square);
}
