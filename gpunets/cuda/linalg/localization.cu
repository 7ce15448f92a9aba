#include "runtime/common.cuh"
#include "runtime/sums.cuh"
#include "linalg/arithmetic.cuh"

constexpr real TURN = 6.283185307179586;
// The columns of the result. For each axis, the centre and the mean square distance from it follow.
enum { ENTROPY, IPR, CIRCULAR_VARIANCE, AXES };

// A warp owns a vector, whose entries have one part or two. `axes` and the cosines and sines of its
// angles are (placements, dimensions, n). A `periodic` axis is measured in turns.
extern "C" __global__ void localize(const real* vectors, i32 parts, i64 count, i64 modes, i32 n,
                                    const real* axes, const real* cosines, const real* sines, i64 placements,
                                    i32 dimensions, const bool* periodic, real* results) {
    const i64 own = thread_index() >> 5;
    if (own >= count * modes) return;
    const int lane = threadIdx.x & 31;
    const real* const vector = vectors + own * n * parts;
    real* const result = results + own * (AXES + 2 * dimensions);
    // Calls visit(node, the square of its entry).
    const auto for_nodes = [&](auto visit) {
#pragma unroll 1
        for (int node = lane; node < n; node += 32) {
            const real re = vector[node * parts], im = parts > 1 ? vector[2 * node + 1] : 0;
            visit(node, fma(re, re, im * im));
        }
    };

    real total = 0, entropy = 0, ipr = 0, variance = 0;
    for_nodes([&](int, real square) { total += square; });
    const real factor = 1 / warp_sum(total);
    for_nodes([&](int, real square) {
        const real mass = square * factor;
        entropy = fma(-mass, log(greater(mass, LEAST_SQUARE)), entropy), ipr = fma(mass, mass, ipr);
    });
    entropy = warp_sum(entropy), ipr = warp_sum(ipr);
    const i64 placement = placements > 1 ? own / modes : 0;
#pragma unroll 1
    for (int axis = 0; axis < dimensions; ++axis) {
        const i64 first = (placement * dimensions + axis) * n;
        const bool wraps = periodic[axis];
        real center = 0, squares = 0;
        if (wraps) {
            real cosine = 0, sine = 0;
            for_nodes([&](int node, real square) {
                cosine = fma(square, cosines[first + node], cosine), sine = fma(square, sines[first + node], sine);
            });
            cosine = warp_sum(cosine), sine = warp_sum(sine);
            variance += greater(2 - 2 * factor * sqrt(fma(cosine, cosine, sine * sine)), (real)0);
            center = atan2(sine, cosine) * (1 / TURN);
            center += center < 0;
            if (center >= 1) center = 0;
        } else {
            for_nodes([&](int node, real square) { center = fma(square, axes[first + node], center); });
            center = warp_sum(center) * factor;
        }
        for_nodes([&](int node, real square) {
            const real direct = axes[first + node] - center, step = wraps ? direct - rint(direct) : direct;
            squares = fma(square * step, step, squares);
        });
        squares = warp_sum(squares) * factor;
        if (lane == 0) result[AXES + 2 * axis] = center, result[AXES + 2 * axis + 1] = squares;
    }
    if (lane == 0) result[ENTROPY] = greater(entropy, (real)0) + 0, result[IPR] = ipr, result[CIRCULAR_VARIANCE] = variance;
}
