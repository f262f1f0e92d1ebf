/* Semblance and beampower: tables, scratch memory and the choice of vector code.
 * The callers in scmodule.kernels have checked every size and delay.
 */
#include <string.h>

#include "semblance_threads.h"
#include "semblance_jobs.h"
#include "semblance_sharing.h"

/* One thread's memory for a task. It starts as zeros, so that what is read beyond a row's end is finite. */
typedef struct {
    float *beams;    /* (NODE_BLOCK, chunk_stride) */
    float *partials; /* (bundles, chunk_stride) */
    float *steps;    /* (NODE_BLOCK, step_stride) each beam's energy in every step */
    float *heads;    /* the same in the part of a step that ends a window */
    float *total;    /* (task_nodes, step_stride) the stations' energy in every window */
    const float **pointers;
    Run *runs;
    Bundle *bundles;
    Planner planner;
    size_t bytes;
} Workspace;

/* Divide `memory`. With none, only `bytes` is of use. */
static Workspace carve(const GridJob *job, void *memory) {
    const int64_t block = MIN(NODE_BLOCK, job->nodes);
    Workspace w = {.planner.table_size = 256};
    while (w.planner.table_size < 8 * job->stations) w.planner.table_size *= 2;
#define TAKE(field, count)                                                                                   \
    w.field = (void *)((uintptr_t)memory + w.bytes), w.bytes += round_up((count) * sizeof *w.field, CACHE_LINE)
    TAKE(beams, block * job->chunk_stride);
    TAKE(partials, job->stations / 2 * job->chunk_stride);
    TAKE(steps, block * job->step_stride);
    TAKE(heads, block * job->step_stride);
    TAKE(total, job->task_nodes * job->step_stride);
    TAKE(pointers, MAX(2 * block, job->task_nodes) * job->stations);
    TAKE(runs, block);
    TAKE(bundles, block * job->stations / 2);
    TAKE(planner.leader, job->stations);
    TAKE(planner.refined, job->stations);
    TAKE(planner.shift, job->stations);
    TAKE(planner.size, job->stations);
    TAKE(planner.place, job->stations);
    TAKE(planner.table, w.planner.table_size);
#undef TAKE
    return w;
}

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

/* An odd number of cache lines per row spreads the rows over the cache's sets. */
static int64_t padded_row(int64_t length) { return round_up(length + PAD, 2 * PAD) + PAD; }

static void choose_sizes(GridJob *job, int64_t threads) {
    job->span = (job->windows - 1) * job->step + job->window;
    job->steps = job->windows + job->window / job->step;
    job->chunk_steps = even_share(job->steps, MAX(1, CHUNK / job->step));
    /* Tasks hold whole blocks, so that the order of additions does not depend on the threads. */
    job->task_nodes = MIN(TASK_NODES, round_up(job->nodes / (12 * threads) + 1, NODE_BLOCK));
    job->task_nodes = MIN(job->task_nodes, job->nodes);
    /* Delays that lie whole spans apart, as in interleaved traces, read as many rows of each station. */
    job->station_block = STATION_BLOCK / MIN(4, 1 + job->spread / job->span);
    job->trace_stride = padded_row(job->spread + job->span);
    job->chunk_stride = padded_row(job->chunk_steps * job->step + MAX_SHIFT);
    job->step_stride = padded_row(job->steps);
    job->phase_stride = job->spread / job->step + job->windows + 1;
    job->energy_stride = job->step * job->phase_stride + PAD;
}

static int image_grid(GridJob *job, int lanes, int threads) {
    choose_sizes(job, threads);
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
        int64_t count = (job->nodes + job->task_nodes - 1) / job->task_nodes;
        status = run_tasks(CHOOSE(image_nodes, lanes), job, count, carve(job, NULL).bytes, threads);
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
