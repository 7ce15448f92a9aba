// By the first warp of a block: the reflection I - tau v v' that clears `x` below row `first`.
// It is applied to `x`, and v and tau are written, all in shared memory. v is 0 from row `start` to
// above `first`. With nothing to clear, tau is 0.
__device__ inline void make_reflector(real* x, int start, int first, int n, real* v, real* tau) {
    const int lane = threadIdx.x;
    real tail = 0;
    for (int i = first + lane; i < n; i += 32) tail = i > first ? fma(x[i], x[i], tail) : 0;
    tail = warp_sum(tail);
    const real head = __shfl_sync(ALL_LANES, lane ? 0 : x[first], 0);
    // What is far below rounding error is dropped, before its squares can underflow.
    const bool clear = tail <= EPS * EPS * EPS * EPS;
    const real length = sqrt(fma(head, head, tail)), norm = head < 0 ? -length : length;
    const real factor = clear ? 0 : 1 / (head + norm);
    for (int i = start + lane; i < first; i += 32) v[i] = 0;
    for (int i = first + lane; i < n; i += 32) {
        v[i] = i == first ? 1 : x[i] * factor;
        x[i] = i > first ? 0 : clear ? head : -norm;
    }
    if (lane == 0) *tau = clear ? 0 : (head + norm) / norm;
}

// The sum of line[i * stride] * v[i] for i from `start` to `stop`. Four sums keep as many loads under way.
__device__ inline real dot(const real* line, int stride, const real* v, int start, int stop) {
    real a = 0, b = 0, c = 0, d = 0;
    int i = start;
    for (; i + 4 <= stop; i += 4) {
        a = fma(line[i * stride], v[i], a);
        b = fma(line[(i + 1) * stride], v[i + 1], b);
        c = fma(line[(i + 2) * stride], v[i + 2], c);
        d = fma(line[(i + 3) * stride], v[i + 3], d);
    }
    for (; i < stop; ++i) a = fma(line[i * stride], v[i], a);
    return (a + b) + (c + d);
}
