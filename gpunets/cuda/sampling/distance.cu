#include "runtime/common.cuh"
#include "sampling/philox.cuh"
#include "sampling/cells.cuh"

// The columns of `bands`, `bounds` and `box`, as in cpu_fallback/sampling/bands.py.
enum { NEAR, FAR, CELLS_X, CELLS_Y, CELLS_Z, FIRST_PIECE, LAST_PIECE, CELLS_BEFORE, BAND_SIZE };
enum { HIGHEST, RATE, SCALE_X, SCALE_Y, SCALE_Z, BOUND_SIZE };
enum { PERIODIC = 3 };

struct Run { i32 first, end; };

__device__ inline i64 squared_gap(i32 a, i32 b, u32 period) {
    const u32 direct = a > b ? a - b : b - a, gap = lesser(direct, period - direct);
    return (i64)gap * gap;
}

// The neighbours of a cell along an axis, before wrapping.
__device__ inline Run cell_run(i32 coordinate, f64 scale, i32 cells, bool periodic) {
    const i32 cell = (i32)(coordinate * scale);
    if (periodic && cells >= 3) return {cell - 1, cell + 2};
    return {greater(cell - 1, 0), lesser(cell + 2, cells)};
}

__device__ inline i32 wrap(i32 cell, i32 cells) {
    return cell < 0 ? cell + cells : cell >= cells ? cell - cells : cell;
}

// A thread draws the partners of one node. Threads follow the order of the cells, so that a warp
// reads the same few runs of members. Without `fill`, it leaves their number in `rows`; with it,
// `rows` says where to write them.
extern "C" __global__ void sample_links(u64 key, const u64* streams, i64 graphs, i64 n,
                                        const i32* points, const i32* visitors, const i64* box,
                                        const i32* members, const i64* cell_starts, const i64* bands,
                                        i32 band_count, const f64* bounds, const i64* knots,
                                        const f64* lines, bool fill, i64* rows, i32* found) {
    const i64 index = thread_index();
    if (index >= graphs * n) return;
    const Member* everyone = (const Member*)members;
    const Member self = ((const Member*)visitors)[index];
    const i64 graph = index / n, row = graph * n + self.node - ((const Member*)points)->node;
    const u64 stream = streams[graph];
    const bool periodic = box[PERIODIC] != 0;
    const int stretch = periodic ? 1 : 2;
    const u32 period_x = box[0] * stretch, period_y = box[1] * stretch, period_z = box[2] * stretch;
    i64 used = fill ? rows[row] : 0;
    u32 draws = 0;

    for (i32 b = 0; b < band_count; ++b) {
        const i64* band = bands + BAND_SIZE * b;
        const f64* bound = bounds + BOUND_SIZE * b;
        const i32 nx = band[CELLS_X], ny = band[CELLS_Y], nz = band[CELLS_Z];
        const i64* starts = cell_starts + band[CELLS_BEFORE] * graphs + graph * nx * ny * nz;
        const f64 rate = bound[RATE];
        const bool skipping = rate > 0.0;
        const f64* first_line = lines + 2 * band[FIRST_PIECE];
        const bool certain = band[FIRST_PIECE] == band[LAST_PIECE] && first_line[0] >= 1.0 && first_line[1] == 0.0;
        const Run xs = cell_run(self.x, bound[SCALE_X], nx, periodic);
        const Run ys = cell_run(self.y, bound[SCALE_Y], ny, periodic);
        const Run zs = cell_run(self.z, bound[SCALE_Z], nz, periodic);
        const int pieces = 1 + (xs.first < 0 || xs.end > nx);
        i64 skip = -1;
        f64 chance = 0.0;
        for (i32 z = zs.first; z < zs.end; ++z)
        for (i32 y = ys.first; y < ys.end; ++y)
        for (int piece = 0; piece < pieces; ++piece) {
            const i64* line = starts + ((i64)wrap(z, nz) * ny + wrap(y, ny)) * nx;
            const i32 left = piece == 0 ? greater(xs.first, 0) : xs.first < 0 ? nx - 1 : 0;
            const i64 end = line[piece == 0 ? lesser(xs.end, nx) : left + 1];
            for (i64 slot = line[left]; slot < end; ++slot) {
                if (skipping) {
                    if (skip < 0) {
                        const Words w = philox(key, stream, self.node, draws++);
                        skip = (i64)lesser(exponential(uniform(w.a, w.b)) / rate, 4e18);
                        chance = uniform(w.c, w.d) * bound[HIGHEST];
                    }
                    if (skip >= end - slot) {
                        skip -= end - slot;
                        break;
                    }
                    slot += skip;
                    skip = -1;
                }
                const Member other = everyone[slot];
                const i64 square = squared_gap(self.x, other.x, period_x) +
                                   squared_gap(self.y, other.y, period_y) +
                                   squared_gap(self.z, other.z, period_z);
                if (square <= band[NEAR] || square > band[FAR] || other.node == self.node) continue;
                if (!certain) {
                    if (!skipping) {
                        const Words w = philox(key, stream, self.node, draws++);
                        chance = uniform(w.c, w.d);
                    }
                    if (!(chance < table_value(knots, lines, band[FIRST_PIECE], band[LAST_PIECE], square))) continue;
                }
                if (fill) found[used] = other.node;
                ++used;
            }
        }
    }
    if (!fill) rows[row] = used;
}
