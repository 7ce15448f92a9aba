#include "runtime/common.cuh"
#include "runtime/sums.cuh"
#include "linalg/matrices.cuh"

// A warp checks that a matrix's eigenvalues and their squares add up to the traces of A and A^2. A
// backward-stable solver keeps both to rounding error, however sensitive single eigenvalues are.
extern "C" __global__ void check_traces(const real* reals, const real* imaginaries, const f64* records,
                                        i64 count, i32 n, bool* succeeded) {
    const i64 matrix = thread_index() >> 5;
    if (matrix >= count) return;
    f64 total = 0, squares = 0;
    for (i64 i = matrix * n + (threadIdx.x & 31); i < (matrix + 1) * n; i += 32) {
        const f64 x = reals[i], y = imaginaries[i];
        total += x, squares += x * x - y * y;
    }
    total = warp_sum(total), squares = warp_sum(squares);
    const f64* const record = records + RECORD_SIZE * matrix;
    const f64 allowed = (200 + n) * EPS * record[NORM];
    if (threadIdx.x & 31) return;
    succeeded[matrix] = fabs(total - record[TRACE]) <= allowed * sqrt((f64)n) &&
                        fabs(squares - record[TRACE_OF_SQUARE]) <= allowed * record[NORM];
}

// A thread ranks one eigenvalue by falling real, then imaginary part, and writes it there, in the
// units of the graph. `values` are complex.
extern "C" __global__ void sort_eigenvalues(const real* reals, const real* imaginaries, const f64* records,
                                            const bool* succeeded, i64 count, i32 n, i32* ranks, real* values) {
    const i64 own = thread_index(), matrix = own / n, first = matrix * n;
    if (matrix >= count) return;
    const real x = reals[own], y = imaginaries[own];
    i64 rank = 0;
    for (i64 i = first; i < first + n; ++i)
        rank += reals[i] > x || (reals[i] == x && (imaginaries[i] > y || (imaginaries[i] == y && i < own)));
    if (!succeeded[matrix]) rank = own - first;
    ranks[own] = rank;
    const f64 unit = records[RECORD_SIZE * matrix + UNIT];
    values[2 * (first + rank)] = x * unit + 0.0;  // Never -0.0.
    values[2 * (first + rank) + 1] = y * unit + 0.0;
}

// A warp writes one mode to its rank in `vectors` (matrix, mode, node): in the order and the scale of
// the nodes, of length 1, and with its largest entry real and positive. If `is_complex`, so are
// `vectors`, and `columns` are packed as by back_substitute. A vector that overflowed counts in `failures`.
extern "C" __global__ void write_vectors(const real* columns, i64 count, i32 n, bool is_complex,
                                         const real* imaginaries, const i32* ranks, const i32* places,
                                         const f64* scales, bool left, real* vectors, u32* failures) {
    const i64 own = thread_index() >> 5, matrix = own / n, first = matrix * n;
    if (matrix >= count) return;
    const int lane = threadIdx.x & 31, mode = own - first;
    const Columns<const real> packed = matrix_in(columns, matrix, n, n);
    const int sign = !is_complex ? 0 : (imaginaries[own] > 0) - (imaginaries[own] < 0), column = mode - (sign < 0);
    const auto read = [&](int node, f64& re, f64& im) {
        const f64 scale = left ? inverse_power_of_two(scales[first + node]) : scales[first + node];
        re = packed(places[first + node], column) * scale;
        im = sign ? sign * packed(places[first + node], column + 1) * scale : 0;
    };

    f64 re, im, squares = 0, largest = 0;
    int peak = 0;
    for (int node = lane; node < n; node += 32) {
        read(node, re, im);
        const f64 mass = re * re + im * im;
        squares += mass;
        if (mass > largest) largest = mass, peak = node;
    }
    squares = warp_sum(squares);
    const f64 of_all = warp_max(largest);
    read(warp_max(largest == of_all ? peak : 0), re, im);
    const f64 factor = 1 / (sqrt(of_all) * sqrt(squares)), cosine = re * factor, sine = im * factor;
    if (lane == 0 && !(factor > 0 && factor < 1e300)) atomicAdd(failures + matrix, 1u);

    real* const vector = vectors + (first + ranks[own]) * n * (1 + is_complex);
    for (int node = lane; node < n; node += 32) {
        read(node, re, im);
        vector[node * (1 + is_complex)] = re * cosine + im * sine;
        if (is_complex) vector[2 * node + 1] = im * cosine - re * sine + 0.0;
    }
}
