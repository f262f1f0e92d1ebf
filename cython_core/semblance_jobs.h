/* What the semblance kernels are asked to do, and the sizes by which they divide it. */
#include <stdint.h>

#define PAD 16 /* floats in the widest vector: rows are padded so that whole vectors can be read */
#define TILE 8           /* vector registers that accumulate at once */
#define STATION_BLOCK 32 /* rows whose tiles fit the first-level cache together */
#define CHUNK 2048       /* samples of every station that stay in the second-level cache */
#define NODE_BLOCK 64    /* nodes that are stacked over one chunk before the next */
#define TASK_NODES 256   /* nodes that read the energy table together */
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define INLINE static inline __attribute__((always_inline))

static int64_t round_up(int64_t count, int64_t unit) { return (count + unit - 1) / unit * unit; }

/* Size of the parts when `count` is cut into as few and as equal ones as `limit` allows. */
static int64_t even_share(int64_t count, int64_t limit) {
    return count <= limit ? count : (count - 1) / ((count - 1) / limit + 1) + 1;
}

typedef struct {
    const float *traces;   /* (stations, samples) */
    const int32_t *delays; /* (nodes, stations) */
    const int32_t *first;  /* (stations) smallest delay */
    int64_t stations, samples, nodes, window, step, windows;
    int64_t spread; /* largest difference between two delays of one station */
    double scale;   /* a power of two that keeps squares within float32 */
    float *semblance, *beampower; /* (nodes, windows) */

    /* Set by image_grid. */
    int64_t span;  /* samples from the start of the first window to the end of the last */
    int64_t steps; /* steps that cover the span, the last of them in part or not at all */
    int64_t chunk_steps, task_nodes, station_block;
    int64_t trace_stride, chunk_stride, step_stride, phase_stride, energy_stride;
    float *scaled;         /* (stations, trace_stride) from each station's first delay on */
    float *energy;         /* (stations, step, phase_stride) energy of the window starting at each sample */
    int64_t *energy_index; /* (spread + 1) where a station's row of `energy` holds the window at a delay */
} GridJob;

typedef struct {
    const float *scaled;   /* (stations, samples), each row ending in PAD zeros */
    const int32_t *delays; /* (windows, nodes, stations) */
    const int64_t *starts; /* (windows) */
    const float *weights;  /* (stations, resamples rounded up to PAD); a resample's sum is 1 or 0 */
    int64_t stations, samples, nodes, window, windows, resamples;
    double scale;
    float *semblance, *beampower; /* (resamples, windows, nodes) */
} ResampledJob;
