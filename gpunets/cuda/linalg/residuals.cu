#include "runtime/common.cuh"
#include "runtime/sums.cuh"

// A block gives a graph's Frobenius norm, and the image of `probe` under its matrix divided by that.
// The links are those of each row, and `origins` leads to their entries if they are `reversed`.
extern "C" __global__ void __launch_bounds__(128)
probe_images(const i64* indptr, const i32* indices, bool reversed, const i64* origins, const f64* entries,
             const f64* diagonals, const real* probe, i32 n, real* images, f64* norms) {
    const i64 first = (i64)blockIdx.x * n;
    indptr += first, diagonals += first, images += first;
    f64 largest = 1e-300;
    for (i64 link = indptr[0] + threadIdx.x; link < indptr[n]; link += blockDim.x) largest = greater(largest, fabs(entries[link]));
    for (int node = threadIdx.x; node < n; node += blockDim.x) largest = greater(largest, fabs(diagonals[node]));
    largest = block_max(largest);
    const f64 factor = 1 / largest;
    real squares = 0;
    for (int node = threadIdx.x; node < n; node += blockDim.x) {
        const real own = diagonals[node] * factor;
        real sum = own * probe[node];
        squares = fma(own, own, squares);
        for (i64 link = indptr[node]; link < indptr[node + 1]; ++link) {
            const real entry = entries[reversed ? origins[link] : link] * factor;
            sum = fma(entry, probe[indices[link]], sum), squares = fma(entry, entry, squares);
        }
        images[node] = sum;
    }
    const real length = greater(sqrt(block_sum(squares)), (real)1);
    for (int node = threadIdx.x; node < n; node += blockDim.x) images[node] /= length;
    if (threadIdx.x == 0) norms[blockIdx.x] = length * largest;
}

// A warp owns a vector, whose entries have one part or two. It gives the products with the probe and
// with its graph's image, as two complex numbers.
extern "C" __global__ void probe_shares(const real* vectors, i32 parts, i64 count, i32 n, const real* probe,
                                        const real* images, real* shares) {
    const i64 own = thread_index() >> 5, graph = own / n;
    if (graph >= count) return;
    const real *const vector = vectors + own * n * parts, *const image = images + graph * n;
    real sums[4] = {};
#pragma unroll 1
    for (int node = threadIdx.x & 31; node < n; node += 32) {
        const real re = vector[node * parts], im = parts > 1 ? vector[2 * node + 1] : 0;
        sums[0] = fma(re, probe[node], sums[0]), sums[1] = fma(im, probe[node], sums[1]);
        sums[2] = fma(re, image[node], sums[2]), sums[3] = fma(im, image[node], sums[3]);
    }
#pragma unroll
    for (int k = 0; k < 4; ++k) {
        const real sum = parts > 1 || k % 2 == 0 ? warp_sum(sums[k]) : 0;
        if (!(threadIdx.x & 31)) shares[4 * own + k] = sum;
    }
}
