#include "runtime/common.cuh"
#include "runtime/sums.cuh"
#include "linalg/arithmetic.cuh"
#include "linalg/matrices.cuh"

// A warp checks that a matrix's eigenvalues and their squares add up to the traces of A and A^2, each
// within so many roundings of the norm or its square.
extern "C" __global__ void check_traces(const real* reals, const real* imaginaries, const f64* records,
                                        i64 count, i32 n, f32 for_total, f32 for_squares, bool* succeeded) {
    const i64 matrix = thread_index() >> 5;
    if (matrix >= count) return;
    real total = 0, squares = 0;
#pragma unroll 1
    for (i64 i = matrix * n + (threadIdx.x & 31); i < (matrix + 1) * n; i += 32) {
        const real x = reals[i], y = imaginaries[i];
        total += x, squares += fma(x, x, -y * y);
    }
    total = warp_sum(total), squares = warp_sum(squares);
    if (threadIdx.x & 31) return;
    const f64* const record = records + RECORD_SIZE * matrix;
    const real norm = record[NORM];
    succeeded[matrix] = fabs(total - (real)record[TRACE]) <= for_total * EPS * norm &&
                        fabs(squares - (real)record[TRACE_OF_SQUARE]) <= for_squares * EPS * norm * norm;
}

// A thread ranks one eigenvalue by falling real, then imaginary part, and writes it there, in the
// units of the graph. `values` are complex.
extern "C" __global__ void sort_eigenvalues(const real* reals, const real* imaginaries, const f64* records,
                                            const bool* succeeded, i64 count, i32 n, i32* ranks, real* values) {
    const i64 own = thread_index(), matrix = own / n, first = matrix * n;
    if (matrix >= count) return;
    const real x = reals[own], y = imaginaries[own];
    const int place = own - first;
    const auto key = order_key(x);
    int rank = 0;
#pragma unroll 4
    for (int i = 0; i < n; ++i) {
        const auto other = order_key(reals[first + i]);
        rank += other == key ? order_key(imaginaries[first + i]) + (i < place) > order_key(y) : other > key;
    }
    if (!succeeded[matrix]) rank = place;
    ranks[own] = rank;
    const f64 unit = records[RECORD_SIZE * matrix + UNIT];
    values[2 * (first + rank)] = fma((f64)x, unit, 0.0);  // Never -0.0.
    values[2 * (first + rank) + 1] = fma((f64)y, unit, 0.0);
}

// A warp writes one mode to its rank in `vectors` (matrix, mode, node): in the order and the scale of
// the nodes, of length 1, and with its largest entry real and positive. If `is_complex`, so are
// `vectors`, and `columns` are packed as by back_substitute. A vector that overflowed counts in `failures`.
extern "C" __global__ void write_vectors(const real* columns, i64 count, i32 n, bool is_complex,
                                         const real* imaginaries, const i32* ranks, const i32* places,
                                         const real* scales, bool left, real* vectors, u32* failures) {
    const i64 own = thread_index() >> 5, matrix = own / n, first = matrix * n;
    if (matrix >= count) return;
    const int lane = threadIdx.x & 31, mode = own - first;
    const Columns<const real> packed = matrix_in(columns, matrix, n, n);
    const int sign = !is_complex ? 0 : (imaginaries[own] > 0) - (imaginaries[own] < 0), column = mode - (sign < 0);
    const auto read = [&](int node) {
        const real scale = left ? inverse_power_of_two(scales[first + node]) : scales[first + node];
        const real* const entry = &packed(places[first + node], column);
        return Complex<real>{*entry * scale, sign ? entry[packed.stride] * (sign < 0 ? -scale : scale) : 0};
    };

    real squares = 0, largest = 0;
    int peak = 0;
#pragma unroll 1
    for (int node = lane; node < n; node += 32) {
        const real mass = read(node).square();
        squares += mass;
        if (mass > largest) largest = mass, peak = node;
    }
    const real of_all = warp_max(largest), factor = 1 / (sqrt(of_all) * sqrt(warp_sum(squares)));
    const Complex<real> turn = read(warp_max(largest == of_all ? peak : 0)) * factor;
    if (lane == 0 && !(factor > 0 && factor < 1 / LEAST_SQUARE)) atomicAdd(failures + matrix, 1u);

    real* const vector = vectors + (first + ranks[own]) * n * (1 + is_complex);
#pragma unroll 1
    for (int node = lane; node < n; node += 32) {
        const auto [re, im] = read(node);
        vector[node * (1 + is_complex)] = re * turn.re + im * turn.im;
        if (is_complex) vector[2 * node + 1] = im * turn.re - re * turn.im + 0;
    }
}
