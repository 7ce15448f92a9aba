// Stacks of dense matrices, laid out as in matrices.py. `real` is f32 or f64.

// The columns of a record: the unit of a matrix, and in that unit what its eigenvalues must meet.
enum { UNIT, TRACE, TRACE_OF_SQUARE, NORM, RECORD_SIZE };

struct Span {
    int start, stop;
    __device__ bool holds(int i) const { return start <= i && i < stop; }
};

// Threads that work together, and the place of this one among them.
struct Team { int member, size; };

__device__ inline Team whole_block() { return {(int)threadIdx.x, (int)blockDim.x}; }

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

// Neighbouring entries that one instruction loads or stores. They must be aligned like this type.
template <int COUNT> struct alignas(COUNT * sizeof(real) < 16 ? COUNT * sizeof(real) : 16) Packet {
    real entries[COUNT];
    __device__ real& operator[](int i) { return entries[i]; }
    __device__ real operator[](int i) const { return entries[i]; }
};

template <int COUNT> __device__ inline Packet<COUNT>& packet_at(real* first) { return *(Packet<COUNT>*)first; }
template <int COUNT> __device__ inline Packet<COUNT> packet_at(const real* first) { return *(const Packet<COUNT>*)first; }
