// Sums and maxima over a warp or a block, in a fixed order. Every thread calls, and gets the result.

template <typename T> __device__ inline T warp_sum(T value) {
    for (int gap = 16; gap > 0; gap >>= 1) value += __shfl_xor_sync(ALL_LANES, value, gap);
    return value;
}

template <typename T> __device__ inline T warp_max(T value) {
    for (int gap = 16; gap > 0; gap >>= 1) value = greater(value, __shfl_xor_sync(ALL_LANES, value, gap));
    return value;
}

// Each of these two is also a barrier.
template <typename T> __device__ inline T block_sum(T value) {
    __shared__ T of_warps[32];
    value = warp_sum(value);
    if (!(threadIdx.x & 31)) of_warps[threadIdx.x >> 5] = value;
    __syncthreads();
    value = of_warps[0];
    for (u32 warp = 1; warp < blockDim.x >> 5; ++warp) value += of_warps[warp];
    __syncthreads();
    return value;
}

template <typename T> __device__ inline T block_max(T value) {
    __shared__ T of_warps[32];
    value = warp_max(value);
    if (!(threadIdx.x & 31)) of_warps[threadIdx.x >> 5] = value;
    __syncthreads();
    for (u32 warp = 0; warp < blockDim.x >> 5; ++warp) value = greater(value, of_warps[warp]);
    __syncthreads();
    return value;
}
