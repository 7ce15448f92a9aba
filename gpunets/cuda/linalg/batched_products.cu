#include "runtime/common.cuh"

constexpr int TILE_ROWS = 64, TILE_COLUMNS = 16, TILE_DEPTH = 16, THREADS = 64;

// Copies `lines` by TILE_DEPTH entries to tile[depth][line], with zeros beyond the operand's ends.
// Neighbouring threads read neighbouring entries, whichever way the operand lies.
template <int LINES>
__device__ inline void load_tile(const real* operand, int stride, bool lines_adjoin, int first_line,
                                 int lines, int first_depth, int depth, real (*tile)[LINES + 1]) {
    for (int i = threadIdx.x; i < LINES * TILE_DEPTH; i += THREADS) {
        const int line = lines_adjoin ? i % LINES : i / TILE_DEPTH, k = lines_adjoin ? i / LINES : i % TILE_DEPTH;
        const int at_line = first_line + line, at_depth = first_depth + k;
        const int at = lines_adjoin ? at_depth * stride + at_line : at_line * stride + at_depth;
        tile[k][line] = at_line < lines && at_depth < depth ? operand[at] : 0;
    }
}

// C = A B, or C -= A B, for each matrix of three stacks. Each operand is given by its stack, the size
// of a matrix there, its own first entry, and the stride of the columns. A block owns a tile of C,
// and a thread 4 x 4 entries, which it sums in the same order whatever the batch.
extern "C" __global__ void __launch_bounds__(64)
multiply_blocks(const real* a, i64 a_size, i32 a_first, i32 a_stride, bool a_transposed,
                const real* b, i64 b_size, i32 b_first, i32 b_stride, bool b_transposed,
                real* c, i64 c_size, i32 c_first, i32 c_stride, i32 rows, i32 columns, i32 depth,
                bool subtract) {
    __shared__ real of_a[TILE_DEPTH][TILE_ROWS + 1], of_b[TILE_DEPTH][TILE_COLUMNS + 1];
    const int down = (rows + TILE_ROWS - 1) / TILE_ROWS, across = (columns + TILE_COLUMNS - 1) / TILE_COLUMNS;
    const i64 matrix = blockIdx.x / (down * across);
    const int top = blockIdx.x % down * TILE_ROWS, left = blockIdx.x / down % across * TILE_COLUMNS;
    const int own_row = threadIdx.x & 15, own_column = threadIdx.x >> 4;
    a += matrix * a_size + a_first, b += matrix * b_size + b_first, c += matrix * c_size + c_first;

    real sums[4][4] = {};
    for (int done = 0; done < depth; done += TILE_DEPTH) {
        if (done) __syncthreads();
        load_tile<TILE_ROWS>(a, a_stride, !a_transposed, top, rows, done, depth, of_a);
        load_tile<TILE_COLUMNS>(b, b_stride, b_transposed, left, columns, done, depth, of_b);
        __syncthreads();
        for (int k = 0; k < TILE_DEPTH; ++k)
#pragma unroll
            for (int j = 0; j < 4; ++j)
#pragma unroll
                for (int i = 0; i < 4; ++i)
                    sums[j][i] = fma(of_a[k][own_row + 16 * i], of_b[k][own_column + 4 * j], sums[j][i]);
    }
#pragma unroll
    for (int j = 0; j < 4; ++j)
#pragma unroll
        for (int i = 0; i < 4; ++i) {
            const int row = top + own_row + 16 * i, column = left + own_column + 4 * j;
            if (row >= rows || column >= columns) continue;
            real& entry = c[column * c_stride + row];
            entry = subtract ? entry - sums[j][i] : sums[j][i];
        }
}
