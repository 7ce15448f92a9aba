// By the first warp of a block: the reflection I - tau v v' that clears `x` below row `first`.
// It is applied to `x`, and v and tau are written, all in shared memory. v is 0 from row `start` to
// above `first`. With nothing to clear, tau is 0.
__device__ inline void make_reflector(real* x, int start, int first, int n, real* v, real* tau) {
    const int lane = threadIdx.x;
    real tail = 0;
#pragma unroll 1
    for (int i = first + lane; i < n; i += 32) tail = i > first ? fma(x[i], x[i], tail) : 0;
    tail = warp_sum(tail);
    const real head = __shfl_sync(ALL_LANES, lane ? 0 : x[first], 0);
    // What is far below rounding error is dropped, before its squares can underflow.
    const bool clear = is_below(tail, EPS * EPS * EPS * EPS);
    const real square = fma(head, head, tail), inverse = copysign(inverse_sqrt(square), head);
    const real norm = square * inverse, sum = head + norm, factor = clear ? 0 : reciprocal(sum);
#pragma unroll 1
    for (int i = start + lane; i < first; i += 32) v[i] = 0;
#pragma unroll 1
    for (int i = first + lane; i < n; i += 32) {
        v[i] = i == first ? 1 : x[i] * factor;
        x[i] = i > first ? 0 : clear ? head : -norm;
    }
    if (lane == 0) *tau = clear ? 0 : sum * inverse;
}

// `sum` plus line[i * stride] * v[i] for i from `start` to `stop`.
__device__ inline real dot(const real* line, int stride, const real* v, int start, int stop, real sum = 0) {
    line += start * stride;
    const real* const end = v + stop;
    v += start;
#pragma unroll 1
    for (; v + 4 <= end; v += 4, line += 4 * stride)
        sum = fma(line[3 * stride], v[3], fma(line[2 * stride], v[2], fma(line[stride], v[1], fma(*line, *v, sum))));
#pragma unroll 1
    for (; v < end; ++v, line += stride) sum = fma(*line, *v, sum);
    return sum;
}
