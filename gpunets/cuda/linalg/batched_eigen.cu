// The eigenvalues of many small matrices. A block owns a matrix, and has at least as many threads
// as that has rows. Thread t works on row t or on column t. Numbers that steer the control flow
// are computed by every thread alike, so all threads meet at the same barriers.

#include "runtime/common.cuh"

constexpr int MOST_ROWS = 256;

template <typename T> struct Matrix {
    T* entries;
    int size;
    __device__ T& operator()(int row, int column) const { return entries[row * size + column]; }
};

// (re + i im, other - i im): the eigenvalues of a 2 x 2 matrix. `re` is the one nearer to d.
template <typename T> struct Pair { T re, other, im; };

template <typename T> __device__ inline Pair<T> solve_pair(T a, T b, T c, T d) {
    const T half = (a - d) / 2, square = half * half + b * c, root = sqrt(fabs(square));
    if (square < 0) return {d + half, d + half, root};
    const T far = half < 0 ? half - root : half + root;
    return {far == 0 ? d : d - b * c / far, d + far, 0};
}

// A node without sources or without targets gives its diagonal entry as an exact eigenvalue, and
// leaves. Those go to the end of `real`; the rest of the matrix is copied to `room`.
template <typename T> __device__ Matrix<T> isolate(Matrix<const T> a, T* room, T* real, bool* marks) {
    const int t = threadIdx.x, n = a.size;
    bool stays = t < n;
    int out = 0, in = 0;
    for (int j = 0; stays && j < n; ++j)
        if (j != t) out += a(t, j) != 0, in += a(j, t) != 0;
    for (;;) {  // Each round takes a node away.
        const bool leaves = stays && !(out && in);
        marks[t] = leaves, stays &= !leaves;
        if (!__syncthreads_or(leaves)) break;
        for (int j = 0; stays && j < n; ++j)
            if (marks[j]) out -= a(t, j) != 0, in -= a(j, t) != 0;
        __syncthreads();
    }
    marks[t] = stays;
    __syncthreads();
    Matrix<T> h = {room, 0};
    int rank = 0;
    for (int j = 0; j < n; ++j) h.size += marks[j], rank += marks[j] && j < t;
    if (t < n && !stays) real[h.size + t - rank] = a(t, t);
    for (int i = 0, row = 0; stays && i < n; ++i)
        if (marks[i]) h(row++, rank) = a(i, t);
    __syncthreads();
    return h;
}

// Evens out rows and columns, and brings the largest entry near 1, all by powers of two. Returns
// the new unit. All nodes move at once, so each goes only half of its way.
template <typename T> __device__ f64 balance(Matrix<T> h, T* shared) {
    const int t = threadIdx.x, n = h.size;
    for (int round = 0; round < 64; ++round) {
        T column = 0, row = 0, factor = 1;
        for (int j = 0; t < n && j < n; ++j)
            if (j != t) column += fabs(h(j, t)), row += fabs(h(t, j));
        for (int i = 0; i < 16 && column > 0 && column <= row / 16; ++i) factor *= 2, row /= 16;
        for (int i = 0; i < 16 && row > 0 && row <= column / 16; ++i) factor /= 2, column /= 16;
        shared[t] = factor;
        if (!__syncthreads_or(factor != 1)) break;
        for (int i = 0; t < n && i < n; ++i) h(i, t) *= factor / shared[i];
        __syncthreads();
    }
    T largest = 0;
    for (int i = 0; t < n && i < n; ++i) largest = greater(largest, fabs(h(i, t)));
    shared[t] = largest;
    __syncthreads();
    for (int j = 0; j < n; ++j) largest = greater(largest, shared[j]);
    f64 unit = 1;
    for (int i = 0; i < 1022 && unit < largest; ++i) unit *= 2;
    for (int i = 0; i < 1022 && largest > 0 && unit / 2 >= largest; ++i) unit /= 2;
    for (int i = 0; t < n && i < n; ++i) h(i, t) /= (T)unit;
    __syncthreads();
    return unit;
}

// Householder reflections clear each column below the subdiagonal.
template <typename T> __device__ void reduce_to_hessenberg(Matrix<T> h, T* v, T eps) {
    const int t = threadIdx.x, n = h.size;
    for (int k = 0; k + 2 < n; ++k) {
        const bool below = t > k && t < n;
        if (below) v[t] = h(t, k);
        __syncthreads();
        const T head = v[k + 1];
        T tail = 0;
        for (int i = k + 2; i < n; ++i) tail += v[i] * v[i];
        // What is far below rounding error is dropped, before its squares can underflow.
        const bool clear = tail <= eps * eps * eps * eps;
        const T length = sqrt(head * head + tail), norm = head < 0 ? -length : length;
        __syncthreads();
        if (below && t > k + 1) h(t, k) = 0;
        if (clear) continue;
        if (below) v[t] = t == k + 1 ? 1 : v[t] / (head + norm);
        if (t == k + 1) h(t, k) = -norm;
        __syncthreads();
        const T tau = (head + norm) / norm;
        if (below) {
            T sum = 0;
            for (int i = k + 1; i < n; ++i) sum += v[i] * h(i, t);
            sum *= tau;
            for (int i = k + 1; i < n; ++i) h(i, t) -= sum * v[i];
        }
        __syncthreads();
        if (t < n) {
            T sum = 0;
            for (int j = k + 1; j < n; ++j) sum += v[j] * h(t, j);
            sum *= tau;
            for (int j = k + 1; j < n; ++j) h(t, j) -= sum * v[j];
        }
        __syncthreads();
    }
}

// One double-shift step of Francis on the rows top to high: a bulge is chased down the diagonal.
template <typename T> __device__ void sweep(Matrix<T> h, int top, int high, T re, T im) {
    const int t = threadIdx.x;
    const T gap = h(top, top) - re, scale = fabs(gap) + im + fabs(h(top + 1, top));
    const T below = h(top + 1, top) / scale;
    T x = gap * (gap / scale) + im * (im / scale) + h(top, top + 1) * below;
    T y = below * (gap + (h(top + 1, top + 1) - re)), w = below * h(top + 2, top + 1);
    __syncthreads();
    for (int k = top; k < high; ++k) {
        const bool three = k + 2 <= high;
        if (k > top) x = h(k, k - 1), y = h(k + 1, k - 1), w = three ? h(k + 2, k - 1) : 0;
        if (y == 0 && w == 0) continue;
        const T size = fabs(x) + fabs(y) + fabs(w);
        x /= size, y /= size, w /= size;
        const T length = sqrt(x * x + y * y + w * w), norm = x < 0 ? -length : length;
        const T v1 = y / (x + norm), v2 = w / (x + norm), tau = (x + norm) / norm;
        if (t >= k && t <= high) {
            const T sum = tau * (h(k, t) + v1 * h(k + 1, t) + (three ? v2 * h(k + 2, t) : 0));
            h(k, t) -= sum, h(k + 1, t) -= sum * v1;
            if (three) h(k + 2, t) -= sum * v2;
        }
        __syncthreads();
        if (t >= top && t <= lesser(k + 3, high)) {
            const T sum = tau * (h(t, k) + v1 * h(t, k + 1) + (three ? v2 * h(t, k + 2) : 0));
            h(t, k) -= sum, h(t, k + 1) -= sum * v1;
            if (three) h(t, k + 2) -= sum * v2;
            if (k > top && t >= k && t <= k + 2) h(t, k - 1) = t == k ? -norm * size : 0;
        }
        __syncthreads();
    }
}

// Returns how many eigenvalues had not converged when the sweeps ran out.
template <typename T>
__device__ int iterate(Matrix<T> h, T unit, T eps, int sweeps, bool* splits, T* real, T* imaginary) {
    const int t = threadIdx.x;
    for (int high = h.size - 1, stalls = 0; high >= 0;) {
        __syncthreads();
        // The constant is relative to the largest entry, and lets a block of rounding errors split.
        if (t > 0 && t <= high) {
            splits[t] = fabs(h(t, t - 1)) <= eps * (fabs(h(t, t)) + fabs(h(t - 1, t - 1)) + (T)0.125);
            if (splits[t]) h(t, t - 1) = 0;
        }
        __syncthreads();
        int top = high;
        while (top > 0 && !splits[top]) --top;
        if (top == high) {
            if (t == 0) real[high] = h(high, high) * unit;
            high -= 1, stalls = 0;
            continue;
        }
        const int last = high - 1;
        Pair<T> pair = solve_pair(h(last, last), h(last, high), h(high, last), h(high, high));
        if (top == last) {
            if (t == 0) {
                real[last] = pair.re * unit, imaginary[last] = pair.im * unit;
                real[high] = pair.other * unit, imaginary[high] = 0 - pair.im * unit;
            }
            high -= 2, stalls = 0;
            continue;
        }
        if (sweeps-- <= 0) return high + 1;
        if (++stalls % 10 == 0) {  // Exceptional shifts, from each end in turn, break a symmetry.
            const int at = stalls % 20 ? high : top + 2, corner = stalls % 20 ? high : top;
            const T size = fabs(h(at, at - 1)) + fabs(h(at - 1, at - 2));
            pair = {h(corner, corner) + (T)0.75 * size, 0, (T)0.66 * size};
        }
        sweep(h, top, high, pair.re, pair.im);
    }
    return 0;
}

// `imaginary` starts as zeros. `status` is the number of eigenvalues that did not converge.
template <typename T> __device__ void find_eigenvalues(const T* matrices, int n, int sweeps, T eps,
                                                       T* room, T* real, T* imaginary, i32* status) {
    __shared__ T numbers[MOST_ROWS];
    __shared__ bool marks[MOST_ROWS];
    const i64 first = (i64)blockIdx.x * n;
    const Matrix<T> h = isolate<T>({matrices + first * n, n}, room + first * n, real + first, marks);
    const T unit = balance(h, numbers);
    reduce_to_hessenberg(h, numbers, eps);
    const int left = iterate(h, unit, eps, sweeps, marks, real + first, imaginary + first);
    if (threadIdx.x == 0) status[blockIdx.x] = left;
}

extern "C" __global__ void __launch_bounds__(256)
eigenvalues_f32(const f32* matrices, i32 n, i32 sweeps, f32* room, f32* real, f32* imaginary, i32* status) {
    find_eigenvalues(matrices, n, sweeps, 1.1920929e-7f, room, real, imaginary, status);
}

extern "C" __global__ void __launch_bounds__(256)
eigenvalues_f64(const f64* matrices, i32 n, i32 sweeps, f64* room, f64* real, f64* imaginary, i32* status) {
    find_eigenvalues(matrices, n, sweeps, 2.220446049250313e-16, room, real, imaginary, status);
}
