// What the spatial samplers read: nodes sorted into cells, and a tabulated profile.

struct alignas(16) Member { i32 x, y, z, node; };

// The table's value at a squared distance that lies within the pieces `first` to `last`.
__device__ inline f64 table_value(const i64* knots, const f64* lines, i64 first, i64 last, i64 square) {
    const i64 at = last_at_most(knots, first, last, square);
    return lines[2 * at] + lines[2 * at + 1] * (f64)(square - knots[at]);
}
