// The small arithmetic of the QR iteration: reflections of three entries, and shifts.

// I + t v', where v0 is 1.
template <typename T> struct Reflector {
    T v1, v2, t0, t1, t2;

    __device__ void apply(T& x, T& y, T& z) const {
        const T total = fma(v2, z, fma(v1, y, x));
        x = fma(t0, total, x), y = fma(t1, total, y), z = fma(t2, total, z);
    }
    // To three entries in memory, or to two at the end of a sweep.
    __device__ void apply(T* line, int stride, bool three) const {
        T x = line[0], y = line[stride], z = three ? line[2 * stride] : 0;
        apply(x, y, z);
        line[0] = x, line[stride] = y;
        if (three) line[2 * stride] = z;
    }
};

// The reflection that turns (x, y, z) into (new x, 0, 0).
template <typename T> __device__ inline Reflector<T> annihilate(T& x, T y, T z) {
    if (y == 0 && z == 0) return {0, 0, 0, 0, 0};
    const T shrink = inverse_power_of_two(fabs(x) + fabs(y) + fabs(z)), head = x * shrink;
    y *= shrink, z *= shrink;
    const T length = sqrt(fma(head, head, fma(y, y, z * z))), norm = head < 0 ? -length : length;
    const T factor = 1 / (head + norm), t0 = -(head + norm) / norm;
    x = -norm * inverse_power_of_two(shrink);
    y *= factor, z *= factor;
    return {y, z, t0, t0 * y, t0 * z};
}

// Two eigenvalues or shifts: `first` + i `imaginary`, and `second` - i `imaginary`.
template <typename T> struct Pair { T first, second, imaginary; };

// Of the 2 x 2 block at this row. Of real eigenvalues, the second is the nearer to the last entry.
template <typename T> __device__ inline Pair<T> block_eigenvalues(Columns<T> h, int row) {
    const T a = h(row, row), b = h(row, row + 1), c = h(row + 1, row), d = h(row + 1, row + 1);
    const T half = (a - d) / 2, square = fma(half, half, b * c), root = sqrt(fabs(square));
    if (square < 0) return {d + half, d + half, root};
    const T far = half < 0 ? half - root : half + root;
    return {d + far, far == 0 ? d : d - b * c / far, 0};
}

// Francis' shifts for the block that ends at row `high`.
template <typename T> __device__ inline Pair<T> francis_shifts(Columns<T> h, int high) {
    const Pair<T> pair = block_eigenvalues(h, high - 1);
    return {pair.second, pair.second, pair.imaginary};
}

// The ad hoc shifts of EISPACK and LAPACK, which break a cycle of the iteration.
template <typename T> __device__ inline Pair<T> exceptional_shifts(Columns<T> h, int row) {
    const T size = fabs(h(row, row - 1)) + fabs(h(row - 1, row - 2)), centre = h(row, row) + (T)0.75 * size;
    return {centre, centre, (T)0.6614 * size};
}

// The reflection that starts a bulge: of the first column of (H - s1)(H - s2).
template <typename T> __device__ inline Reflector<T> start_bulge(Columns<T> h, int top, Pair<T> shifts) {
    const T first = h(top, top) - shifts.first, second = h(top, top) - shifts.second;
    const T shrink = inverse_power_of_two(fabs(second) + shifts.imaginary + fabs(h(top + 1, top)));
    const T below = h(top + 1, top) * shrink;
    T x = first * (second * shrink) + shifts.imaginary * (shifts.imaginary * shrink) + h(top, top + 1) * below;
    return annihilate(x, below * (first + (h(top + 1, top + 1) - shifts.second)), below * h(top + 2, top + 1));
}

// After the reflection at row k has been applied: clears column k, and gives the next reflection.
template <typename T> __device__ inline Reflector<T> move_bulge(Columns<T> h, int k, int high) {
    const bool three = k + 3 <= high;
    const Reflector<T> next = annihilate(h(k + 1, k), h(k + 2, k), three ? h(k + 3, k) : 0);
    h(k + 2, k) = 0;
    if (three) h(k + 3, k) = 0;
    return next;
}

// By one thread: the eigenvalues of a small Hessenberg matrix of even size with entries up to 2, in
// pairs. They are only shifts, so one that is slow to converge is taken as it stands.
__device__ inline void rough_eigenvalues(Columns<f32> h, int size, Pair<f32>* pairs) {
    bool has_single = false;
    f32 single = 0;
    for (int high = size - 1, stalls = 0; high >= 0;) {
        int top = high;
        while (top > 0 && stalls < 30 && fabs(h(top, top - 1)) > 1e-7f * (fabs(h(top, top)) + 0.125f)) --top;
        if (top == high) {
            if (has_single) *pairs++ = {single, h(high, high), 0};
            has_single = !has_single, single = h(high, high);
            high -= 1, stalls = 0;
        } else if (top == high - 1) {
            *pairs++ = block_eigenvalues(h, top);
            high -= 2, stalls = 0;
        } else {
            Reflector<f32> r = start_bulge(h, top, ++stalls % 10 ? francis_shifts(h, high) : exceptional_shifts(h, high));
            for (int k = top; k < high; ++k) {
                for (int j = k; j <= high; ++j) r.apply(&h(k, j), 1, k + 2 <= high);
                for (int i = top; i <= lesser(k + 3, high); ++i) r.apply(&h(i, k), h.stride, k + 2 <= high);
                if (k + 2 <= high) r = move_bulge(h, k, high);
            }
        }
    }
}

// By one thread: `count` pairs of shifts, from the last rows up to `high`. They are found in float32,
// which a workstation card does 64 times as fast, as distances from the last entry. So their error
// shrinks with the block, and costs the iteration next to nothing.
template <int MOST> __device__ inline void many_shifts(Matrix h, int high, int count, Pair<real>* shifts) {
    __shared__ f32 entries[4 * MOST * MOST];
    __shared__ Pair<f32> pairs[MOST];
    const int size = 2 * count, first = high + 1 - size;
    const Columns<f32> corner = {entries, size};
    const real centre = h(high, high);
    real largest = 0;
    for (int j = 0; j < size; ++j)
        for (int i = 0; i < lesser(j + 2, size); ++i)
            largest = greater(largest, fabs(h(first + i, first + j) - (i == j ? centre : 0)));
    const real shrink = inverse_power_of_two(largest), unit = inverse_power_of_two(shrink);
    for (int j = 0; j < size; ++j)
        for (int i = 0; i < size; ++i)
            corner(i, j) = i > j + 1 ? 0 : (h(first + i, first + j) - (i == j ? centre : 0)) * shrink;
    rough_eigenvalues(corner, size, pairs);
    for (int i = 0; i < count; ++i)
        shifts[i] = {centre + pairs[i].first * unit, centre + pairs[i].second * unit, pairs[i].imaginary * unit};
}
