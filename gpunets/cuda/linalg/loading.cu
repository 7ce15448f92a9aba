#include "runtime/common.cuh"
#include "runtime/sums.cuh"
#include "linalg/matrices.cuh"

// Scales stay within this factor of 1, which leaves room for the squares of their ratios.
constexpr f64 SCALE_LIMIT = IS_DOUBLE ? 1e51 : 2e6;
constexpr int BALANCING_ROUNDS = 48;

// One graph's links from each node. Those of a reversed graph find their entries by `origins`.
struct Links {
    const i64* rows;
    const i32* ends;
    const i64* origins;
    const f64* entries;
    __device__ f64 entry(i64 link) const { return entries[origins ? origins[link] : link]; }
};

#define FOR_OWN_NODES(node) for (int node = threadIdx.x; node < n; node += blockDim.x)
#define FOR_LINKS(link, links, node) for (i64 link = links.rows[node]; link < links.rows[node + 1]; ++link)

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
// only half of its way. `shrink` brings the entries below 2.
__device__ void balance(Links out, Links in, const f64* diagonal, int n, const i32* keys, f64 shrink,
                        f64* scales, f64* proposed) {
    for (int round = 0; round < BALANCING_ROUNDS; ++round) {
        bool changed = false;
        FOR_OWN_NODES(node) {
            f64 scale = proposed[node] = scales[node], row = 0, column = 0;
            if (keys[node] != n) continue;
            FOR_LINKS(link, out, node)
                if (keys[out.ends[link]] == n) row += fabs(out.entry(link)) * shrink * scales[out.ends[link]];
            FOR_LINKS(link, in, node)
                if (keys[in.ends[link]] == n)
                    column += fabs(in.entry(link)) * shrink * inverse_power_of_two(scales[in.ends[link]]);
            const f64 own = fabs(diagonal[node]) * shrink;
            row = row / scale + own, column = column * scale + own;
            for (; column > 0 && 16 * column <= row && scale < SCALE_LIMIT; scale *= 2) column *= 16;
            for (; row > 0 && 16 * row <= column && scale * SCALE_LIMIT > 1; scale /= 2) row *= 16;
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
// `balanced`, places are in order and scales are 1, and the reversed links are not read.
extern "C" __global__ void __launch_bounds__(256)
load_matrices(const i64* indptr, const i32* indices, const f64* entries, const f64* diagonals, i32 n,
              const i64* members, bool balanced, const i64* in_indptr, const i32* in_indices,
              const i64* origins, i32* integers, f64* floats, i32* places, f64* scales, real* matrices,
              f64* records) {
    const i64 base = members[blockIdx.x] * n, own = (i64)blockIdx.x * n;
    const Links out = {indptr + base, indices, nullptr, entries};
    const f64* const diagonal = diagonals + base;
    i32* const keys = integers + 3 * own;
    places += own, scales += own;

    f64 largest = 0;
    FOR_OWN_NODES(node) {
        keys[node] = n, places[node] = node, scales[node] = 1;
        largest = greater(largest, fabs(diagonal[node]));
    }
    for (i64 link = out.rows[0] + threadIdx.x; link < out.rows[n]; link += blockDim.x)
        largest = greater(largest, fabs(entries[link]));
    largest = block_max(largest);
    f64 shrink = largest > 0 ? inverse_power_of_two(greater(largest, 1e-300)) : 1;

    if (balanced && largest > 0) {
        const Links in = {in_indptr + base, in_indices, origins, entries};
        if (isolate(out, in, n, keys, keys + n, keys + 2 * n)) FOR_OWN_NODES(node) {
            const i32 key = keys[node];
            int place = 0;
            for (int other = 0; other < n; ++other) place += keys[other] < key + (other < node);
            places[node] = place;
        }
        balance(out, in, diagonal, n, keys, shrink, scales, floats + own);

        // What counts as negligible is measured by the core, unless all else would then overflow.
        f64 of_core = 0, of_all = 0;
        FOR_OWN_NODES(node) {
            of_core = greater(of_core, fabs(diagonal[node]) * shrink);
            FOR_LINKS(link, out, node) {
                const i32 target = indices[link];
                const f64 size = fabs(entries[link]) * shrink * scales[target] * inverse_power_of_two(scales[node]);
                of_all = greater(of_all, size);
                if (keys[node] == n && keys[target] == n) of_core = greater(of_core, size);
            }
        }
        of_core = block_max(of_core), of_all = block_max(of_all);
        const f64 further = inverse_power_of_two(of_core > 0 ? greater(of_core, of_all / SCALE_LIMIT) : of_all);
        if (shrink * further < 1e300 && shrink * further > 1e-300) shrink *= further;
    }

    real* const dense = matrices + own * padded(n);
    f64 trace = 0, mirrored = 0, squares = 0;
    FOR_OWN_NODES(node) {
        const f64 self = diagonal[node] * shrink, inverse_scale = inverse_power_of_two(scales[node]);
        dense[(i64)places[node] * (padded(n) + 1)] = self;
        trace += self, mirrored += self * self, squares += self * self;
        FOR_LINKS(link, out, node) {
            const i32 target = indices[link];
            const f64 entry = entries[link] * shrink, scaled = entry * scales[target] * inverse_scale;
            dense[(i64)places[target] * padded(n) + places[node]] = scaled;
            squares += scaled * scaled;
            const i64 start = out.rows[target], stop = out.rows[target + 1];
            const i64 back = last_at_most(indices, start, stop - 1, node);
            if (start < stop && indices[back] == node) mirrored += entry * (entries[back] * shrink);
        }
    }
    trace = block_sum(trace), mirrored = block_sum(mirrored), squares = block_sum(squares);
    if (threadIdx.x) return;
    f64* const record = records + RECORD_SIZE * (i64)blockIdx.x;
    record[UNIT] = 1 / shrink, record[TRACE] = trace;
    record[TRACE_OF_SQUARE] = mirrored, record[NORM] = sqrt(squares);
}
