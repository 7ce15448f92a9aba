#include "runtime/common.cuh"
#include "linalg/matrices.cuh"

constexpr int TILE_ROWS = 64, TILE_COLUMNS = 16, TILE_DEPTH = 16, THREADS = 64;

// Copies LINES by TILE_DEPTH entries to tile[depth][place], with zeros beyond the operand's ends.
// Neighbouring threads read neighbouring entries, whichever way the operand lies. Lines that are APART
// get neighbouring places, so that a thread finds its own four in one packet.
template <int LINES, int APART, bool LINES_ADJOIN>
__device__ inline void load_tile(const real* operand, int stride, int lines, int depth, real (*tile)[LINES + 4]) {
    constexpr int ALONG = LINES_ADJOIN ? LINES : TILE_DEPTH, ACROSS = THREADS / ALONG;
    const auto place = [](int line) { return APART == 1 ? line : line % APART * 4 + line / APART; };
    const int along = threadIdx.x % ALONG, across = threadIdx.x / ALONG;
    const int left = along < (LINES_ADJOIN ? lines : depth) ? (LINES_ADJOIN ? depth : lines) - across : 0;
    real* const first = LINES_ADJOIN ? &tile[across][place(along)] : &tile[along][place(across)];
    operand += across * stride + along;
#pragma unroll
    for (int i = 0; i < LINES * TILE_DEPTH / ALONG; i += ACROSS, operand += ACROSS * stride)
        first[LINES_ADJOIN ? i * (LINES + 4) : place(i)] = i < left ? *operand : 0;
}

// Adds the product of two tiles to the first GROUPS rows that a thread has.
template <int GROUPS> __device__ inline void multiply_tiles(const real* of_a, const real* of_b, real (&sums)[4][4]) {
#pragma unroll
    for (int k = 0; k < TILE_DEPTH; ++k) {
        const Packet<4> a = packet_at<4>(of_a + k * (TILE_ROWS + 4)), b = packet_at<4>(of_b + k * (TILE_COLUMNS + 4));
#pragma unroll
        for (int i = 0; i < GROUPS; ++i)
#pragma unroll
            for (int j = 0; j < 4; ++j) sums[i][j] = fma(a[i], b[j], sums[i][j]);
    }
}

// C = A B, or C -= A B, for each matrix of three stacks. Each operand is given by its stack, the size
// of a matrix there, its own first entry, and the stride of the columns. A block owns a tile of C,
// and a thread 4 x 4 entries, which it sums in the same order whatever the batch. Of a `symmetric` C,
// which must start a sector, the lower half is computed and mirrored.
extern "C" __global__ void __launch_bounds__(64,8)
multiply_blocks(const real* a, i64 a_size, i32 a_first, i32 a_stride, bool a_transposed,
                const real* b, i64 b_size, i32 b_first, i32 b_stride, bool b_transposed,
                real* c, i64 c_size, i32 c_first, i32 c_stride, i32 rows, i32 columns, i32 depth,
                bool subtract, bool symmetric) {
    __shared__ Packet<4> room_a[TILE_DEPTH][TILE_ROWS / 4 + 1], room_b[TILE_DEPTH][TILE_COLUMNS / 4 + 1];
    const auto of_a = (real(*)[TILE_ROWS + 4])room_a;
    const auto of_b = (real(*)[TILE_COLUMNS + 4])room_b;
    const u32 down = (rows + TILE_ROWS - 1) / TILE_ROWS, across = (columns + TILE_COLUMNS - 1) / TILE_COLUMNS;
    const u32 strip = blockIdx.x / down, matrix = strip / across;
    const int left = (strip - matrix * across) * TILE_COLUMNS;
    const int top = (blockIdx.x - strip * down) * TILE_ROWS + (symmetric ? left : 0);
    if (top >= rows) return;
    a += matrix * a_size + a_first + (a_transposed ? top * a_stride : top);
    b += matrix * b_size + b_first + (b_transposed ? left : left * b_stride);
    c += matrix * c_size + c_first;
    rows -= top, columns -= left;

    const int own_row = threadIdx.x & 15, own_column = threadIdx.x >> 4 << 2;
    real sums[4][4] = {};
#pragma unroll 1
    for (;;) {
        if (a_transposed) load_tile<TILE_ROWS, 16, false>(a, a_stride, rows, depth, of_a);
        else load_tile<TILE_ROWS, 16, true>(a, a_stride, rows, depth, of_a);
        if (b_transposed) load_tile<TILE_COLUMNS, 1, true>(b, b_stride, columns, depth, of_b);
        else load_tile<TILE_COLUMNS, 1, false>(b, b_stride, columns, depth, of_b);
        __syncthreads();
        const real *const own_a = &of_a[0][4 * own_row], *const own_b = &of_b[0][own_column];
        if (rows > 48) multiply_tiles<4>(own_a, own_b, sums);
        else if (rows > 32) multiply_tiles<3>(own_a, own_b, sums);
        else if (rows > 16) multiply_tiles<2>(own_a, own_b, sums);
        else multiply_tiles<1>(own_a, own_b, sums);
        if ((depth -= TILE_DEPTH) <= 0) break;
        a += TILE_DEPTH * (a_transposed ? 1 : a_stride), b += TILE_DEPTH * (b_transposed ? b_stride : 1);
        __syncthreads();
    }

#pragma unroll
    for (int j = 0; j < 4; ++j) {
        if (own_column + j >= columns) break;
        real* const column = c + (left + own_column + j) * c_stride + top + own_row;
#pragma unroll
        for (int i = 0; i < 4; ++i)
            if (own_row + 16 * i < rows) column[16 * i] = sums[i][j] = subtract ? column[16 * i] - sums[i][j] : sums[i][j];
    }
    if (!symmetric) return;
#pragma unroll
    for (int i = 0; i < 4; ++i)
        if (const int row = top + own_row + 16 * i; row >= left + TILE_COLUMNS && row < top + rows)
            packet_at<4>(c + row * c_stride + left + own_column) = {{sums[i][0], sums[i][1], sums[i][2], sums[i][3]}};
}
