#include "runtime/common.cuh"
#include "runtime/sums.cuh"
#include "linalg/arithmetic.cuh"
#include "linalg/matrices.cuh"

// Scales stay within this factor of 1, which leaves room for the squares of their ratios.
constexpr real SCALE_LIMIT = IS_DOUBLE ? 1e51 : 2e6;
constexpr int BALANCING_ROUNDS = 48;

// One graph's links from each node. Those of a reversed graph find their entries by `origins`.
struct Links {
    const i64* rows;
    const i32* ends;
    const i64* origins;
    const real* entries;
    __device__ real entry(i64 link) const { return entries[origins ? origins[link] : link]; }
};

#define FOR_OWN_NODES(node) for (int node = threadIdx.x; node < n; node += blockDim.x)
#define FOR_LINKS(link, links, node) \
    _Pragma("unroll 1") for (i64 link = links.rows[node], end = links.rows[node + 1]; link < end; ++link)

// Nodes without sources leave to the front, and nodes without targets to the back, round by round.
// There they are in triangular order, and give exact eigenvalues. `keys` sorts the nodes that way,
// and is n for the core that remains. Returns whether any node left.
__device__ bool isolate(Links out, Links in, int n, i32* keys, i32* targets_left, i32* sources_left) {
    FOR_OWN_NODES(node) {
        keys[node] = n;
        targets_left[node] = out.rows[node + 1] - out.rows[node];
        sources_left[node] = in.rows[node + 1] - in.rows[node];
    }
    for (int round = 0;; ++round) {  // Each round takes a node away.
        bool any = false;
        FOR_OWN_NODES(node) {
            if (keys[node] != n || (sources_left[node] && targets_left[node])) continue;
            keys[node] = sources_left[node] ? 2 * n - round : round;
            any = true;
        }
        if (!__syncthreads_or(any)) return round > 0;
        FOR_OWN_NODES(node) {
            if (keys[node] == n || (keys[node] != round && keys[node] != 2 * n - round)) continue;
            FOR_LINKS(link, out, node) atomicAdd(sources_left + out.ends[link], -1);
            FOR_LINKS(link, in, node) atomicAdd(targets_left + in.ends[link], -1);
        }
        __syncthreads();
    }
}

// Evens out the rows and columns of the core by powers of two. All nodes move at once, so each goes
// only half of its way.
__device__ void balance(Links out, Links in, const real* diagonal, int n, const i32* keys, real* scales, real* proposed) {
    for (int round = 0; round < BALANCING_ROUNDS; ++round) {
        bool changed = false;
        FOR_OWN_NODES(node) {
            real scale = proposed[node] = scales[node], row = 0, column = 0;
            if (keys[node] != n) continue;
            FOR_LINKS(link, out, node)
                if (keys[out.ends[link]] == n) row = fma(fabs(out.entry(link)), scales[out.ends[link]], row);
            FOR_LINKS(link, in, node)
                if (keys[in.ends[link]] == n) column = fma(fabs(in.entry(link)), inverse_power_of_two(scales[in.ends[link]]), column);
            const real own = fabs(diagonal[node]);
            row = fma(row, inverse_power_of_two(scale), own), column = fma(column, scale, own);
            for (; column > 0 && 16 * column <= row && scale < SCALE_LIMIT; scale *= 2) column *= 16;
            for (; row > 0 && 16 * row <= column && scale * SCALE_LIMIT > 1; scale *= (real)0.5) row *= 16;
            changed |= scale != proposed[node];
            proposed[node] = scale;
        }
        if (!__syncthreads_or(changed)) return;
        FOR_OWN_NODES(node) scales[node] = proposed[node];
        __syncthreads();
    }
}

// A block writes the graph `members[block]` into its matrix, which holds zeros, and fills in its
// record. Entry (i, j) goes to (places[i], places[j]), times scales[j] / scales[i] / unit. Unless
// `balanced`, places are in order and scales are 1, and the reversed links are not read. `shrunk` is
// room for the entries, which are brought below 2 and rounded once, before all other arithmetic.
extern "C" __global__ void __launch_bounds__(256)
load_matrices(const i64* indptr, const i32* indices, const f64* entries, const f64* diagonals, i32 n,
              const i64* members, bool balanced, const i64* in_indptr, const i32* in_indices,
              const i64* origins, i32* integers, real* floats, real* shrunk, i32* places, real* scales,
              real* matrices, f64* records) {
    const i64 base = members[blockIdx.x] * n, own = (i64)blockIdx.x * n;
    const Links out = {indptr + base, indices, nullptr, shrunk};
    i32* const keys = integers + 3 * own;
    real* const diagonal = floats + 2 * own;
    places += own, scales += own, diagonals += base;

    i64 largest = 0;
    FOR_OWN_NODES(node) {
        keys[node] = n, places[node] = node, scales[node] = 1;
        largest = greater(largest, order_key(fabs(diagonals[node])));
    }
    const i64 first_link = out.rows[0] + threadIdx.x, last_link = out.rows[n];
    for (i64 link = first_link; link < last_link; link += blockDim.x) largest = greater(largest, order_key(fabs(entries[link])));
    largest = block_max(largest);
    const f64 shrink = largest ? inverse_power_of_two(same_bits<f64>(greater(largest, order_key(1e-300)))) : 1;
    FOR_OWN_NODES(node) diagonal[node] = diagonals[node] * shrink;
    for (i64 link = first_link; link < last_link; link += blockDim.x) shrunk[link] = entries[link] * shrink;
    __syncthreads();

    real further = 1;
    if (balanced && largest) {
        const Links in = {in_indptr + base, in_indices, origins, shrunk};
        if (isolate(out, in, n, keys, keys + n, keys + 2 * n)) FOR_OWN_NODES(node) {
            const i32 key = keys[node];
            int place = 0;
            for (int other = 0; other < n; ++other) place += keys[other] < key + (other < node);
            places[node] = place;
        }
        balance(out, in, diagonal, n, keys, scales, diagonal + n);

        // What counts as negligible is measured by the core, unless all else would then overflow.
        real of_core = 0, of_all = 0;
        FOR_OWN_NODES(node) {
            of_core = greater(of_core, fabs(diagonal[node]));
            FOR_LINKS(link, out, node) {
                const i32 target = indices[link];
                const real size = fabs(shrunk[link]) * (scales[target] * inverse_power_of_two(scales[node]));
                of_all = greater(of_all, size);
                if (keys[node] == n && keys[target] == n) of_core = greater(of_core, size);
            }
        }
        of_core = block_max(of_core), of_all = block_max(of_all);
        further = inverse_power_of_two(of_core > 0 ? greater(of_core, of_all * (1 / SCALE_LIMIT)) : of_all);
        if (const int exponent = exponent_of(shrink) + exponent_of(further); exponent < -996 || exponent > 996) further = 1;
    }

    const Matrix dense = matrix_in(matrices, blockIdx.x, n, n);
    real trace = 0, mirrored = 0, squares = 0;
    FOR_OWN_NODES(node) {
        const real self = diagonal[node] * further, inverse_scale = inverse_power_of_two(scales[node]);
        dense(places[node], places[node]) = self;
        real own_mirrored = self * self, own_squares = own_mirrored;
        FOR_LINKS(link, out, node) {
            const i32 target = indices[link];
            const real entry = shrunk[link] * further, scaled = entry * (scales[target] * inverse_scale);
            dense(places[node], places[target]) = scaled;
            own_squares = fma(scaled, scaled, own_squares);
            const i64 start = out.rows[target], stop = out.rows[target + 1];
            const i64 back = last_at_most(indices, start, stop - 1, node);
            if (start < stop && indices[back] == node) own_mirrored = fma(entry, shrunk[back] * further, own_mirrored);
        }
        trace += self, mirrored += own_mirrored, squares += own_squares;
    }
    trace = block_sum(trace), mirrored = block_sum(mirrored), squares = block_sum(squares);
    if (threadIdx.x) return;
    f64* const record = records + RECORD_SIZE * (i64)blockIdx.x;
    record[UNIT] = inverse_power_of_two(shrink * further), record[TRACE] = trace;
    record[TRACE_OF_SQUARE] = mirrored, record[NORM] = sqrt(squares);
}
