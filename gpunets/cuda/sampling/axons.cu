#include "runtime/common.cuh"
#include "sampling/cells.cuh"

// A thread traces the axon of one node: in each row of cells, it tries the run that the band
// crosses ahead. Without `fill`, it leaves the number of targets in `rows`; with it, `rows` says
// where to write them.
extern "C" __global__ void trace_axons(i64 graphs, i64 n, const f64* headings, const i32* members,
                                       const i64* cell_starts, i32 cells, f64 cell_size, f64 widest,
                                       const i64* knots, const f64* lines, i64 pieces, i64 reach,
                                       bool fill, i64* rows, i32* found) {
    const i64 index = thread_index();
    if (index >= graphs * n) return;
    const Member* everyone = (const Member*)members;
    const Member self = everyone[index];
    const i64 graph = index / n, row = graph * n + self.node;
    const f64 cosine = headings[2 * row], sine = headings[2 * row + 1], slack = widest + 4;
    const f64 inverse = 1 / (sine < 0 ? lesser(sine, -1e-12) : greater(sine, 1e-12));
    i64 used = fill ? rows[row] : 0;

    for (i32 line = 0; line < cells; ++line) {
        const f64 low = line * cell_size - self.y - 2, high = low + cell_size + 4;
        if ((sine >= 0 ? high : -low) < -slack) continue;
        const f64 one = low * cosine * inverse, other = high * cosine * inverse;
        f64 left = lesser(one, other) - slack * fabs(inverse), right = greater(one, other) + slack * fabs(inverse);
        if (cosine >= 0) left = greater(left, -slack);
        else right = lesser(right, slack);
        left = greater((self.x + left) / cell_size, 0.0);
        right = lesser((self.x + right) / cell_size, cells - 1.0);
        if (left >= cells || right < 0) continue;
        const i64* starts = cell_starts + (graph * cells + line) * cells;
        for (i64 at = starts[(i32)left], end = starts[(i32)right + 1]; at < end; ++at) {
            const Member target = everyone[at];
            const f64 dx = target.x - self.x, dy = target.y - self.y;
            const f64 along = dx * cosine + dy * sine, across = fabs(dy * cosine - dx * sine);
            const i64 square = (i64)(along * along);
            if (along < 0 || across > widest || square > reach || target.node == self.node) continue;
            if (across > table_value(knots, lines, 0, pieces - 1, square)) continue;
            if (fill) found[used] = target.node;
            ++used;
        }
    }
    if (!fill) rows[row] = used;
}
