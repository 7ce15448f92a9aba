#include "runtime/common.cuh"
#include "linalg/matrices.cuh"
#include "linalg/shifts.cuh"
#include "linalg/bulges.cuh"

// What a launch leaves for the next: the last row that has not converged, and the sweeps since one has.
struct Progress { int high, stalls; };

// Sets negligible entries below the diagonal to 0, and a bit of `splits` for each. The constant is
// relative to the largest entry, and lets a block of rounding errors split.
__device__ inline void find_splits(Matrix h, int high, u32* splits) {
    for (int i = threadIdx.x; (i & ~31) <= high; i += blockDim.x) {
        bool splits_here = i == 0;
        if (i > 0 && i <= high) {
            splits_here = fabs(h(i, i - 1)) <= EPS * (fabs(h(i, i)) + fabs(h(i - 1, i - 1)) + (real)0.125);
            if (splits_here) h(i, i - 1) = 0;
        }
        const u32 bits = __ballot_sync(ALL_LANES, splits_here);
        if (!(i & 31)) splits[i >> 5] = bits;
    }
}

// By one thread: passes over the blocks of one or two rows that have converged, and chooses the shifts.
__device__ inline void plan_sweep(Matrix h, const u32* splits, Progress& progress, Sweep& sweep) {
    int top;
    for (;; progress = {top - 1, 0}) {
        if (progress.high < 0) return;
        for (top = progress.high; !(splits[top >> 5] >> (top & 31) & 1);) --top;
        if (progress.high - top >= 2) break;
    }
    const int high = progress.high, stalls = ++progress.stalls;
    sweep.top = top, sweep.high = high;
    // Where rough shifts have long led nowhere, Francis' exact pair gets its turns.
    sweep.bulges = stalls > 20 && stalls % 10 > 5 ? 1 : lesser(1 + (high - top) / 12, MAX_BULGES);
    if (stalls % 10 == 0) {  // From each end in turn.
        for (int i = 0; i < sweep.bulges; ++i)
            sweep.shifts[i] = exceptional_shifts(h, stalls % 20 ? high - 2 * i : top + 2 + 2 * i);
    } else if (sweep.bulges == 1) {
        sweep.shifts[0] = francis_shifts(h, high);
    } else {
        many_shifts<MAX_BULGES>(h, high, sweep.bulges, sweep.shifts);
    }
}

// The eigenvalues of the diagonal blocks. Of a pair, that with the positive imaginary part comes first.
__device__ inline void read_blocks(Matrix h, int n, real* reals, real* imaginaries) {
    for (int i = threadIdx.x; i < n; i += blockDim.x) {
        if (i > 0 && h(i, i - 1) != 0) continue;
        if (i + 1 == n || h(i + 1, i) == 0) {
            reals[i] = h(i, i), imaginaries[i] = 0;
            continue;
        }
        const Pair<real> pair = block_eigenvalues(h, i);
        reals[i] = pair.first, imaginaries[i] = pair.imaginary;
        reals[i + 1] = pair.second, imaginaries[i + 1] = 0 - pair.imaginary;
    }
}

// The QR iteration on Hessenberg matrices. A block owns a matrix, and stops after the sweep that uses
// up its `budget` of entries. `with_bases`, the whole Schur form is made, and the bases follow it.
// A `resident` matrix stays in shared memory. One that has not deflated for `patience` sweeps is
// given up, and gets eigenvalues that are not numbers.
extern "C" __global__ void __launch_bounds__(256)
iterate_qr(real* matrices, i32 n, bool with_bases, real* bases, bool resident, i32 steps, i64 budget,
           i32 patience, i32* saved, real* reals, real* imaginaries, bool resumes, u32* unfinished) {
    extern __shared__ f64 shared_memory[];
    __shared__ u32 splits[MAX_NODES / 32];
    // Thread 0 alone advances its own copy, and publishes that here.
    __shared__ Progress progress;
    __shared__ Sweep sweep;
    Progress& stored_progress = ((Progress*)saved)[blockIdx.x];
    Progress own = {n - 1, 0};
    if (resumes) own = stored_progress;
    if (threadIdx.x == 0) progress = own;
    __syncthreads();
    if (progress.high < 0 || progress.stalls > patience) return;

    LogLine* const lines = (LogLine*)shared_memory;
    real* const buffer = (real*)(lines + steps);
    const Matrix stored = matrix_in(matrices, blockIdx.x, n, n), h = resident ? Matrix{buffer, n | 1} : stored;
    const Matrix z = with_bases ? matrix_in(bases, blockIdx.x, n, n) : Matrix{nullptr, 0};
    if (resident) copy_matrix(stored, h, n);
    __syncthreads();

    bool ended = false;
    while (budget > 0) {
        find_splits(h, progress.high, splits);
        __syncthreads();
        if (threadIdx.x == 0) plan_sweep(h, splits, own, sweep), progress = own;
        __syncthreads();
        ended = progress.high < 0 || progress.stalls > patience;
        if (ended) break;
        const Span reach = with_bases ? Span{0, n} : Span{sweep.top, sweep.high + 1};
        // Narrow sweeps are charged for their barriers.
        budget -= (i64)(sweep.high - sweep.top + CHAIN) * (reach.stop - reach.start + with_bases * n + 64);
        run_sweep(h, reach, z, n, sweep, lines, steps, resident ? nullptr : buffer);
    }

    if (resident && (with_bases || !ended)) copy_matrix(h, stored, n);
    if (threadIdx.x == 0) stored_progress = own;
    if (threadIdx.x == 0 && !ended) atomicAdd(unfinished, 1u);
    reals += (i64)blockIdx.x * n, imaginaries += (i64)blockIdx.x * n;
    if (progress.high < 0) read_blocks(h, n, reals, imaginaries);
    else for (int i = threadIdx.x; i < n; i += blockDim.x) reals[i] = imaginaries[i] = same_bits<f32>(0x7FC00000u);
}
