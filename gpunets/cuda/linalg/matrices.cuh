// Stacks of dense matrices, laid out as in matrices.py. `real` is f32 or f64.

constexpr bool IS_DOUBLE = sizeof(real) == 8;
[[maybe_unused]] constexpr real EPS = IS_DOUBLE ? 2.220446049250313e-16 : 1.1920928955078125e-7;

// The largest matrices that are solved at all, and with their vectors.
enum { MAX_NODES = 2048, MAX_VECTOR_NODES = 256 };
// The columns of a record: the unit of a matrix, and in that unit what its eigenvalues must meet.
enum { UNIT, TRACE, TRACE_OF_SQUARE, NORM, RECORD_SIZE };

// Stored by columns, so that threads which own a row each read together.
template <typename T> struct Columns {
    T* entries;
    int stride;
    __device__ T& operator()(int row, int column) const { return entries[column * stride + row]; }
};
typedef Columns<real> Matrix;

// A column starts at the start of a sector of memory.
__device__ inline int padded(int rows) { return (rows + 7) & ~7; }

template <typename T> __device__ inline Columns<T> matrix_in(T* stack, i64 which, int rows, int columns) {
    return {stack + which * padded(rows) * columns, padded(rows)};
}

// By the whole block. A warp takes a column at a time.
__device__ inline void copy_matrix(Matrix from, Matrix to, int n) {
    for (int column = threadIdx.x >> 5; column < n; column += blockDim.x >> 5)
        for (int row = threadIdx.x & 31; row < n; row += 32) to(row, column) = from(row, column);
}

// The power of two that brings a positive x to between 1 and 2. It scales without rounding.
__device__ inline f64 inverse_power_of_two(f64 x) {
    return same_bits<f64>((2046ull << 52) - (same_bits<u64>(x) & 2047ull << 52));
}
__device__ inline f32 inverse_power_of_two(f32 x) {
    return same_bits<f32>((254u << 23) - (same_bits<u32>(x) & 255u << 23));
}
