/* Linear long waves on a staggered grid. scmodule/kernels/longwave.py states the equations. */
#include <math.h>
#include <stddef.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12
#define WIDEST_VECTORS __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#elif defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define WIDEST_VECTORS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WIDEST_VECTORS
#endif
#define INLINE static inline __attribute__((always_inline))

/* Ahead of the wave the fields decay into denormal numbers, which x86 handles very slowly. */
#if defined(__SSE2__)
#include <xmmintrin.h>
INLINE unsigned flush_denormals(void) {
    unsigned before = _mm_getcsr();
    _mm_setcsr(before | 0x8040);
    return before;
}
INLINE void restore_denormals(unsigned before) { _mm_setcsr(before); }
#else
INLINE unsigned flush_denormals(void) { return 0; }
INLINE void restore_denormals(unsigned before) { (void)before; }
#endif

/* Time steps taken per pass over memory. The rows in flight then stay in the level-2 cache. */
enum { STEPS_PER_PASS = 8 };
/* Width of the absorbing layer: one cache line, so that every span starts on one. */
enum { RIM = 16 };
/* Rows that share one list of spans: the runs of columns that are computed. */
enum { TILE_ROWS = 8 };

/* Time step over the cell's width and height, the same for its two faces with their lengths,
   a quarter of the Coriolis turn, and half the damping per step at the centre and the southern face. */
typedef struct {
    float over_dx, over_dy, south, north, turn, damp, damp_face;
} Row;

typedef struct {
    ptrdiff_t ny, nx, n_probes;
    float *level, *east, *north, *level_x, *peak, *samples;
    const float *speed_east, *speed_north, *damp, *damp_face;
    const Row *rows;
    const int *probe_start, *probe_column, *span_start, *spans;
    float drag;
} Sea;

INLINE void level_span(const Sea *sea, ptrdiff_t j, ptrdiff_t from, ptrdiff_t to, int absorbing) {
    const ptrdiff_t nx = sea->nx, at = j * nx;
    const Row row = sea->rows[j];
    float *level = sea->level + at, *level_x = sea->level_x + at;
    const float *east = sea->east + at, *north = sea->north + at, *damp = sea->damp;
    const float *cx = sea->speed_east + at, *cy = sea->speed_north + at;
#pragma omp simd
    for (ptrdiff_t i = from; i < to; i++) {
        float out_x = row.over_dx * (cx[i] * east[i] - cx[i - 1] * east[i - 1]);
        float out_y = row.north * cy[i + nx] * north[i + nx] - row.south * cy[i] * north[i];
        if (absorbing) {
            float part_y = ((1.0f - row.damp) * (level[i] - level_x[i]) - out_y) / (1.0f + row.damp);
            level_x[i] = ((1.0f - damp[i]) * level_x[i] - out_x) / (1.0f + damp[i]);
            level[i] = level_x[i] + part_y;
        } else {
            level[i] -= out_x + out_y;
        }
    }
}

INLINE void east_span(const Sea *sea, ptrdiff_t j, ptrdiff_t from, ptrdiff_t to, int absorbing) {
    const ptrdiff_t nx = sea->nx, at = j * nx;
    const Row row = sea->rows[j];
    float *east = sea->east + at;
    const float *level = sea->level + at, *north = sea->north + at;
    const float *cx = sea->speed_east + at, *damp = sea->damp_face;
#pragma omp simd
    for (ptrdiff_t i = from; i < to; i++) {
        float push = row.over_dx * cx[i] * (level[i] - level[i + 1]);
        if (absorbing) {
            east[i] = ((1.0f - damp[i]) * east[i] + push) / (1.0f + damp[i]);
        } else {
            float turn = cx[i] > 0.0f ? row.turn : 0.0f;
            east[i] += push + turn * (north[i] + north[i + 1] + north[i + nx] + north[i + nx + 1]);
        }
    }
}

INLINE void north_span(const Sea *sea, ptrdiff_t j, ptrdiff_t from, ptrdiff_t to, int absorbing) {
    const ptrdiff_t nx = sea->nx, at = j * nx;
    const Row row = sea->rows[j];
    float *north = sea->north + at;
    const float *level = sea->level + at, *east = sea->east + at, *cy = sea->speed_north + at;
#pragma omp simd
    for (ptrdiff_t i = from; i < to; i++) {
        float push = row.over_dy * cy[i] * (level[i - nx] - level[i]);
        if (absorbing) {
            north[i] = ((1.0f - row.damp_face) * north[i] + push) / (1.0f + row.damp_face);
        } else {
            float turn = cy[i] > 0.0f ? row.turn : 0.0f;
            north[i] += push - turn * (east[i] + east[i - 1] + east[i - nx] + east[i - nx - 1]);
        }
    }
}

/* Bottom drag for a whole pass. Its rate goes with the speed to the power of -3, so it acts on shelves alone. */
INLINE void drag_span(float *flow, const float *speed, ptrdiff_t from, ptrdiff_t to, float drag) {
#pragma omp simd
    for (ptrdiff_t i = from; i < to; i++) {
        float cube = speed[i] * speed[i] * speed[i];
        flow[i] *= cube / (cube + drag);
    }
}

INLINE void peak_span(float *peak, const float *level, ptrdiff_t from, ptrdiff_t to) {
#pragma omp simd
    for (ptrdiff_t i = from; i < to; i++) peak[i] = level[i] > peak[i] ? level[i] : peak[i];
}

#define EACH_SPAN(sea, j)                                                      \
    for (const int *span = sea->spans + 2 * sea->span_start[j / TILE_ROWS],    \
                   *end = sea->spans + 2 * sea->span_start[j / TILE_ROWS + 1]; \
         span < end; span += 2)

/* Apply a function to a span of row j: with damping in the rim, without it inside. The outermost cells are
   land, so what the first and last column read from the neighbouring rows is multiplied by zero. */
#define ACROSS_SPAN(function, sea, j, span)                                  \
    if (j < RIM || j >= sea->ny - RIM) {                                     \
        function(sea, j, span[0], span[1], 1);                               \
    } else {                                                                 \
        const ptrdiff_t last = sea->nx - RIM;                                \
        const ptrdiff_t from = span[0] < RIM ? RIM : span[0];                \
        if (span[0] < RIM) function(sea, j, 0, RIM, 1);                      \
        function(sea, j, from, span[1] > last ? last : span[1], 0);          \
        if (span[1] > last) function(sea, j, last, sea->nx, 1);              \
    }

/* Row j's level and eastward flow. They need the northward flow on both its faces from the step before. */
WIDEST_VECTORS static void advance_cells(const Sea *sea, ptrdiff_t j, int step, int first_step) {
    if (j < 1 || j >= sea->ny - 1) return;
    const ptrdiff_t at = j * sea->nx;
    const int drags = sea->drag > 0.0f && (first_step + step) % STEPS_PER_PASS == 0;
    EACH_SPAN(sea, j) {
        ACROSS_SPAN(level_span, sea, j, span)
        ACROSS_SPAN(east_span, sea, j, span)
        if (drags) drag_span(sea->east + at, sea->speed_east + at, span[0], span[1], sea->drag);
        if (sea->peak) peak_span(sea->peak + at, sea->level + at, span[0], span[1]);
    }
    for (int probe = sea->probe_start[j]; probe < sea->probe_start[j + 1]; probe++)
        sea->samples[step * sea->n_probes + probe] = sea->level[at + sea->probe_column[probe]];
}

/* The flow through row j's southern face. It needs the rows on both sides from the same step. */
WIDEST_VECTORS static void advance_face(const Sea *sea, ptrdiff_t j, int step, int first_step) {
    if (j < 1 || j >= sea->ny - 1) return;
    const ptrdiff_t at = j * sea->nx;
    const int drags = sea->drag > 0.0f && (first_step + step) % STEPS_PER_PASS == 0;
    EACH_SPAN(sea, j) {
        ACROSS_SPAN(north_span, sea, j, span)
        if (drags) drag_span(sea->north + at, sea->speed_north + at, span[0], span[1], sea->drag);
    }
}

/* All that a band of rows can do in `count` steps without its neighbours: a trapezoid in rows and time. */
static void advance_band(const Sea *sea, ptrdiff_t low, ptrdiff_t high, int step, int count, int first_step) {
    for (ptrdiff_t front = low; front < high; front++)
        for (int t = 0; t < count && front - t >= low + t; t++) {
            advance_cells(sea, front - t, step + t, first_step);
            if (front - t > low + t) advance_face(sea, front - t, step + t, first_step);
        }
}

/* The triangle that two trapezoids leave between them. */
static void advance_seam(const Sea *sea, ptrdiff_t seam, int step, int count, int first_step) {
    for (int t = 0; t < count; t++) {
        for (ptrdiff_t j = seam - t; j < seam + t; j++) advance_cells(sea, j, step + t, first_step);
        for (ptrdiff_t j = seam - t; j <= seam + t; j++) advance_face(sea, j, step + t, first_step);
    }
}

/* One thread takes each band of rows, from edges[band] to edges[band + 1]: over 2 * STEPS_PER_PASS rows. */
static void longwave_advance(const Sea *sea, int first_step, int steps, const int *edges, int bands) {
#pragma omp parallel num_threads(bands)
    {
        const unsigned before = flush_denormals();
        for (int step = 0; step < steps; step += STEPS_PER_PASS) {
            const int count = steps - step < STEPS_PER_PASS ? steps - step : STEPS_PER_PASS;
#pragma omp for schedule(static)
            for (int band = 0; band < bands; band++)
                advance_band(sea, edges[band], edges[band + 1], step, count, first_step);
#pragma omp for schedule(static)
            for (int band = 0; band <= bands; band++)
                advance_seam(sea, edges[band], step, count, first_step);
        }
        restore_denormals(before);
    }
}
