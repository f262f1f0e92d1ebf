/* Semblance and beampower: the jobs, their tables, and the choice of vector code.
 * The callers in scmodule.kernels have checked every size and delay.
 */
#include <math.h>
#include <string.h>

#include "semblance_threads.h"

#define PAD 16 /* floats in the widest vector: rows are padded so that whole vectors can be read */
#define NODE_BLOCK 32
#define STATION_BLOCK 32
#define TILE 8 /* vector registers that accumulate at once */
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define INLINE static inline __attribute__((always_inline))

static int64_t round_up(int64_t count, int64_t unit) { return (count + unit - 1) / unit * unit; }

typedef struct {
    const float *traces;   /* (stations, samples) */
    const int32_t *delays; /* (nodes, stations) */
    const int32_t *first;  /* (stations) smallest delay */
    int64_t stations, samples, nodes, window, step, windows;
    int64_t spread; /* largest difference between two delays of one station */
    double scale;   /* a power of two that keeps squares within float32 */
    float *semblance, *beampower; /* (nodes, windows) */

    int64_t span, blocks, trace_stride, phase_stride, energy_stride;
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

typedef float Quad __attribute__((vector_size(16), aligned(4), may_alias));

#define VARIANT(name) name##_portable
#define LANES 4
#define TARGET
#include "semblance_vector.h"

#if defined(__x86_64__)
#define VARIANT(name) name##_avx2
#define LANES 8
#define TARGET __attribute__((target("avx2,fma")))
#include "semblance_vector.h"

#define VARIANT(name) name##_avx512
#define LANES 16
#define TARGET __attribute__((target("avx512f,fma")))
#include "semblance_vector.h"

#define CHOOSE(name, lanes) ((lanes) == 16 ? name##_avx512 : (lanes) == 8 ? name##_avx2 : name##_portable)
static int widest_lanes(void) {
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 4;
    return __builtin_cpu_supports("avx512f") ? 16 : 8;
}
#else
#define CHOOSE(name, lanes) name##_portable
static int widest_lanes(void) { return 4; }
#endif

/* Each window is the tail of one window-long block plus the head of the next. Nothing is subtracted,
 * as it would be from a running sum, so quiet noise keeps its precision beside a loud signal.
 */
static void tabulate_station(const void *argument, int64_t station, void *scratch) {
    const GridJob *job = argument;
    const int64_t first = job->first[station], window = job->window;
    const int64_t length = MIN(job->spread + job->span, job->samples - first), count = length - window + 1;
    const float *trace = job->traces + station * job->samples + first;
    float *scaled = job->scaled + station * job->trace_stride;
    float *energy = job->energy + station * job->energy_stride;
    double *tails = scratch;

    for (int64_t t = 0; t < length; t++) scaled[t] = (float)(trace[t] * job->scale);
    memset(scaled + length, 0, (job->trace_stride - length) * sizeof(float));
    memset(energy, 0, job->energy_stride * sizeof(float));
    for (int64_t start = 0, phase = 0, column = 0; start < count; start += window) {
        const float *x = scaled + start;
        double sum = 0;
        for (int64_t k = window - 1; k >= 0; k--) tails[k] = sum += (double)x[k] * x[k];
        sum = 0;
        for (int64_t k = 0; k < MIN(window, count - start); k++) {
            energy[phase * job->phase_stride + column] = (float)(tails[k] + sum);
            sum += (double)x[window + k] * x[window + k];
            if (++phase == job->step) phase = 0, column++;
        }
    }
}

static int image_grid(GridJob *job, int lanes, int threads) {
    job->span = (job->windows - 1) * job->step + job->window;
    job->blocks = job->windows + job->window / job->step;
    /* An odd number of cache lines per row spreads the stations over the cache's sets. */
    job->trace_stride = round_up(job->spread + job->span + PAD, 2 * PAD) + PAD;
    job->phase_stride = job->spread / job->step + job->windows + 1;
    job->energy_stride = job->step * job->phase_stride + PAD;
    job->scaled = allocate_aligned(job->stations * job->trace_stride * sizeof(float));
    job->energy = allocate_aligned(job->stations * job->energy_stride * sizeof(float));
    job->energy_index = allocate_aligned((job->spread + 1) * sizeof(int64_t));

    int status = job->scaled && job->energy && job->energy_index ? 0 : -1;
    if (!status) {
        for (int64_t delay = 0; delay <= job->spread; delay++)
            job->energy_index[delay] = delay % job->step * job->phase_stride + delay / job->step;
        status = run_tasks(tabulate_station, job, job->stations, job->window * sizeof(double), threads);
    }
    if (!status) {
        size_t floats = NODE_BLOCK * (round_up(job->span, PAD) + PAD) + 4 * round_up(job->blocks + PAD, PAD);
        size_t bytes = floats * sizeof(float) + (NODE_BLOCK + 1) * job->stations * sizeof(float *);
        int64_t count = (job->nodes + NODE_BLOCK - 1) / NODE_BLOCK;
        status = run_tasks(CHOOSE(image_nodes, lanes), job, count, bytes, threads);
    }
    free(job->scaled);
    free(job->energy);
    free(job->energy_index);
    return status;
}

static int image_resamples(const ResampledJob *job, int lanes, int threads) {
    size_t bytes = job->stations * (sizeof(float *) + sizeof(float));
    return run_tasks(CHOOSE(resample_window, lanes), job, job->windows, bytes, threads);
}
