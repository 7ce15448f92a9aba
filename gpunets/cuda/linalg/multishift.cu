// The QR iteration on Hessenberg matrices. One that has not deflated for `patience` sweeps is given up,
// and gets eigenvalues that are not numbers. With one bulge, both kernels give the same bits.
#include "runtime/common.cuh"
#include "runtime/sums.cuh"
#include "linalg/arithmetic.cuh"
#include "linalg/matrices.cuh"
#include "linalg/shifts.cuh"
#include "linalg/bulges.cuh"
#include "linalg/sweeps.cuh"

// The eigenvalues of the diagonal blocks. Of a pair, that with the positive imaginary part comes first.
template <typename H>
__device__ inline void read_blocks(H h, int n, bool converged, Team team, real* reals, real* imaginaries) {
#pragma unroll 1
    for (int i = team.member; i < n; i += team.size) {
        if (!converged) {
            reals[i] = imaginaries[i] = same_bits<f32>(0x7FC00000u);
        } else if (i > 0 && h(i, i - 1) != 0) {
            continue;
        } else if (i + 1 == n || h(i + 1, i) == 0) {
            reals[i] = h(i, i), imaginaries[i] = 0;
        } else {
            const Pair pair = block_eigenvalues(h, i);
            reals[i] = pair.first, imaginaries[i] = pair.imaginary;
            reals[i + 1] = pair.second, imaginaries[i + 1] = 0 - pair.imaginary;
        }
    }
}

// For the eigenvalues of small matrices, which have no room for a chain of bulges. A block is one warp,
// and eight lanes own a matrix. The four matrices start each sweep together.
extern "C" __global__ void __launch_bounds__(32)
iterate_in_lockstep(real* matrices, i64 count, i32 n, i32 patience, real* reals, real* imaginaries) {
    constexpr int LANES = 8, SLOTS = 32 / LANES;
    const i64 matrix = thread_index() / LANES;
    const Team lanes = {(int)threadIdx.x % LANES, LANES};
    const auto room = [=](int slot) { return Packed{dynamic_shared<real>() + slot * Packed::offset(n + 2)}; };
    const i64 first = (i64)blockIdx.x * SLOTS;
#pragma unroll 1
    for (int slot = 0; slot < SLOTS && first + slot < count; ++slot)
        pack(matrix_in(matrices, first + slot, n, n), 0, n, room(slot));
    const Packed h = room(threadIdx.x / LANES);
    __syncthreads();

    Progress progress = {matrix < count ? n - 1 : -1, 0};
    bool converged = true;
    for (;;) {
        const int top = deflate<LANES>(h, progress);
        if (progress.high >= 0 && progress.stalls > patience) progress.high = -1, converged = false;
        const int high = progress.high, steps = warp_max(high - top);
        if (steps <= 0) break;
        const Shifts shifts = high >= 0 ? single_shifts(h, top, progress) : Shifts{};
        __syncthreads();
#pragma unroll 1
        for (int k = top; k < top + steps; k += 2) chase(h, {top, high + 1}, {top, high}, k, shifts, lanes);
    }
    __syncthreads();
    if (matrix < count) read_blocks(h, n, converged, lanes, reals + matrix * n, imaginaries + matrix * n);
}

constexpr int ROWS_A_BULGE = 6, LEAST_BLOCKS = IS_DOUBLE ? 2 : 4;

// By the first warp: passes over what has converged, and chooses the shifts.
template <typename H> __device__ inline void plan_sweep(H h, int most_bulges, Progress& progress, Sweep& sweep) {
    const int top = deflate<32>(h, progress), high = progress.high, stalls = progress.stalls;
    if (high < 0) return;
    // Where rough shifts have long led nowhere, Francis' exact pair gets its turns.
    const int bulges = stalls > 20 && stalls % 10 > 5 ? 1 : lesser(1 + (high - top) / ROWS_A_BULGE, most_bulges);
    const Shifts shifts = bulges == 1             ? single_shifts(h, top, progress)
                          : is_exceptional(stalls) ? exceptional_shifts(h, top, high, stalls, threadIdx.x % bulges)
                                                   : many_shifts(h, high, bulges);
    if ((int)threadIdx.x < bulges) sweep.shifts[threadIdx.x] = shifts;
    if (threadIdx.x == 0) sweep.top = top, sweep.high = high, sweep.bulges = bulges;
}

// A block owns a matrix, and stops after the sweep that uses up its `budget` of entries. `with_bases`,
// the whole Schur form is made, and the bases follow it. A `resident` matrix stays in shared memory.
extern "C" __global__ void __launch_bounds__(128,LEAST_BLOCKS)
iterate_qr(real* matrices, i32 n, bool with_bases, real* bases, bool skips, const bool* skipped, bool resident,
           i32 most_bulges, i32 budget, i32 patience, i32* saved, real* reals, real* imaginaries, bool resumes,
           u32* unfinished) {
    if (skips && skipped[blockIdx.x]) return;
    // The first warp advances its own copy, and publishes that here.
    __shared__ Progress progress;
    __shared__ Sweep sweep;
    Progress& stored_progress = ((Progress*)saved)[blockIdx.x];
    Progress own = {n - 1, 0};
    if (resumes) own = stored_progress;
    if (own.high < 0 || own.stalls > patience) return;

    Log& log = *dynamic_shared<Log>();
    const Packed near = {dynamic_shared<real>() + (with_bases || !resident ? sizeof(Log) / sizeof(real) : 0)};
    const Matrix h = matrix_in(matrices, blockIdx.x, n, n), z = with_bases ? matrix_in(bases, blockIdx.x, n, n) : h;
    if (resident) pack(h, 0, n, near);
    __syncthreads();

    bool ended = false;
    while (budget > 0) {
        if (threadIdx.x < 32) {
            if (resident) plan_sweep(near, most_bulges, own, sweep);
            else plan_sweep(h, most_bulges, own, sweep);
            if (threadIdx.x == 0) progress = own;
        }
        __syncthreads();
        ended = progress.high < 0 || progress.stalls > patience;
        if (ended) break;
        const Span reach = with_bases ? Span{0, n} : Span{sweep.top, sweep.high + 1};
        // Narrow sweeps are charged for their barriers.
        budget -= (sweep.high - sweep.top + PASS) * (reach.stop - reach.start + with_bases * n + WINDOW);
        run_sweep(h, near, resident, reach, z, with_bases * n, sweep, log);
    }

    if (resident && (with_bases || !ended)) unpack(near, 0, n, h);
    if (threadIdx.x == 0) stored_progress = own;
    if (threadIdx.x == 0 && !ended) atomicAdd(unfinished, 1u);
    reals += (i64)blockIdx.x * n, imaginaries += (i64)blockIdx.x * n;
    if (resident) read_blocks(near, n, progress.high < 0, whole_block(), reals, imaginaries);
    else read_blocks(h, n, progress.high < 0, whole_block(), reals, imaginaries);
}
