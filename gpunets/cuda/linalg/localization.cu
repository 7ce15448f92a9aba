#include "runtime/common.cuh"
#include "runtime/sums.cuh"

constexpr f64 TURN = 6.283185307179586;
// The columns of the result. The coordinates of the centre follow.
enum { ENTROPY, IPR, CIRCULAR_VARIANCE, SPREAD, CENTER };

// A warp owns a vector, whose entries have one part or two. All sums are in f64. `axes` and the cosines
// and sines of its angles are (placements, dimensions, n).
extern "C" __global__ void localize(const real* vectors, i32 parts, i64 count, i64 modes, i64 n,
                                    const f64* axes, const f64* cosines, const f64* sines, i64 placements,
                                    i32 dimensions, const f64* period, f64* results) {
    const i64 own = thread_index() >> 5;
    if (own >= count * modes) return;
    const int lane = threadIdx.x & 31;
    const real* const vector = vectors + own * n * parts;
    f64* const result = results + own * (CENTER + dimensions);
    f64 factor = 1;
    const auto mean = [&](auto value) {
        f64 sum = 0;
        for (i64 node = lane; node < n; node += 32) {
            const f64 re = vector[node * parts], im = parts > 1 ? vector[2 * node + 1] : 0;
            const f64 mass = (re * re + im * im) * factor;
            sum += mass * value(node, mass);
        }
        return warp_sum(sum);
    };

    factor = 1 / mean([](i64, f64) { return 1.0; });
    const f64 entropy = 0 - mean([](i64, f64 mass) { return log(greater(mass, 1e-300)); });
    const f64 ipr = mean([](i64, f64 mass) { return mass; });
    f64 variance = 0, squares = 0;
    for (int axis = 0; axis < dimensions; ++axis) {
        const i64 first = ((placements > 1 ? own / modes : 0) * dimensions + axis) * n;
        const f64 length = period[axis], inverse_length = length > 0 ? 1 / length : 0;
        f64 center;
        if (length > 0) {
            const f64 cosine = mean([&](i64 node, f64) { return cosines[first + node]; });
            const f64 sine = mean([&](i64 node, f64) { return sines[first + node]; });
            variance += greater(2 - 2 * sqrt(cosine * cosine + sine * sine), 0.0);
            f64 turns = atan2(sine, cosine) / TURN;
            turns += turns < 0;
            center = turns < 1 ? length * turns : 0;
        } else {
            center = mean([&](i64 node, f64) { return axes[first + node]; });
        }
        squares += mean([&](i64 node, f64) {
            const f64 direct = axes[first + node] - center, step = direct - length * rint(direct * inverse_length);
            return step * step;
        });
        if (lane == 0) result[CENTER + axis] = center;
    }
    if (lane) return;
    result[ENTROPY] = greater(entropy, 0.0), result[IPR] = ipr;
    result[CIRCULAR_VARIANCE] = variance, result[SPREAD] = sqrt(squares);
}
