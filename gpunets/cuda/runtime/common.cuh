// Types and indexing for all kernels. NVRTC has no standard headers.

typedef unsigned char u8;
typedef int i32;
typedef unsigned int u32;
typedef long long i64;
typedef unsigned long long u64;
typedef float f32;
typedef double f64;

#define ALL_LANES 0xFFFFFFFFu

// The same bits as another type of the same size.
template <typename To, typename From> __device__ inline To same_bits(From value) {
    union { From from; To to; } both = {value};
    return both.to;
}

// Grids are one-dimensional: y and z end at 65535.
__device__ inline i64 thread_index() { return (i64)blockIdx.x * blockDim.x + threadIdx.x; }

// The shared memory that the launch asked for.
template <typename T> __device__ inline T* dynamic_shared() {
    extern __shared__ __align__(16) f64 shared_memory[];
    return (T*)shared_memory;
}

template <typename T> __device__ inline T lesser(T a, T b) { return b < a ? b : a; }
template <typename T> __device__ inline T greater(T a, T b) { return a < b ? b : a; }

// The last index from `low` to `high` whose entry is at most `value`, or else `low`.
template <typename T> __device__ inline i64 last_at_most(const T* sorted, i64 low, i64 high, T value) {
    while (low < high) {
        const i64 middle = (low + high + 1) >> 1;
        if (sorted[middle] <= value) low = middle;
        else high = middle - 1;
    }
    return low;
}

// Whether a sorted row of a CSR holds `node`.
__device__ inline bool row_has(const i32* indices, i64 start, i64 stop, i32 node) {
    return start < stop && indices[last_at_most(indices, start, stop - 1, node)] == node;
}

// Sums are of integers, so their order does not matter. CUDA lacks the signed form.
__device__ inline void add_to(i64* total, i64 amount) {
    if (amount) atomicAdd((u64*)total, (u64)amount);
}

// A thread's own list, interleaved with those of its neighbours so that they are read together.
template <typename T> struct List {
    T* first;
    i64 stride;
    __device__ T& operator[](i64 i) const { return first[i * stride]; }
};
