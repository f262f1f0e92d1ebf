/* The vector loops. Included once per instruction set, with VARIANT, LANES and TARGET defined. */

#define Vector VARIANT(Vector)
#define AT(pointer) (*(Vector *)(pointer))
typedef float Vector __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

/* Add `width` vectors of each row, from `offset` on, in registers. `width` is a constant when inlined. */
TARGET INLINE void VARIANT(stack_tile)(const float *const *rows, int64_t count, int64_t offset, float *sum,
                                       int resume, const int width) {
    Vector total[TILE];
    for (int v = 0; v < width; v++) total[v] = resume ? AT(sum + v * LANES) : (Vector){0};
    for (int64_t n = 0; n < count; n++) {
        const float *row = rows[n] + offset;
        __asm__("" : "+r"(row)); /* keeps one base register, in place of an index register per vector */
        for (int v = 0; v < width; v++) total[v] += AT(row + v * LANES);
    }
    for (int v = 0; v < width; v++) AT(sum + v * LANES) = total[v];
}

/* sums[g][t] = sum over n of rows[g][n][t]. Neighbouring nodes read nearly the same samples, so they
 * take turns on one tile of one block of stations while it is in the first-level cache.
 */
TARGET static void VARIANT(stack)(const float *const *rows, int64_t nodes, int64_t stations, int64_t length,
                                  float *sums, int64_t stride, int64_t most_stations) {
    const int64_t block = even_share(stations, most_stations);
    for (int64_t t = 0; t < length; t += TILE * LANES)
        for (int64_t n = 0; n < stations; n += block) {
#define STACK(width)                                                                                         \
    case width:                                                                                              \
        for (int64_t g = 0; g < nodes; g++)                                                                  \
            VARIANT(stack_tile)(rows + g * stations + n, MIN(block, stations - n), t, sums + g * stride + t, \
                                n > 0, width);                                                               \
        break;
            switch (MIN(TILE, (length - t + LANES - 1) / LANES)) {
                STACK(1) STACK(2) STACK(3) STACK(4) STACK(5) STACK(6) STACK(7) STACK(8)
            }
#undef STACK
        }
}

/* sums[b] = energy of the `length` samples from x[b * stride] on. Reads up to three samples more. */
TARGET INLINE void VARIANT(block_energies)(const float *x, int64_t stride, int64_t length, int64_t count,
                                           float *sums) {
    const int64_t whole = (length - 1) / 4 * 4, rest = length - whole;
    const Quad keep = {1, rest > 1, rest > 2, rest > 3};
    for (int64_t b = 0; b < count; b += 4) {
        const float *block[4];
        Quad s[4];
        for (int i = 0; i < 4; i++) {
            block[i] = x + MIN(b + i, count - 1) * stride;
            s[i] = *(Quad *)(block[i] + whole) * keep;
            s[i] *= s[i];
        }
        int64_t k = 0;
        if (LANES > 4 && whole >= 2 * LANES) {
            Vector wide[4] = {{0}};
            for (; k + LANES <= whole; k += LANES)
                for (int i = 0; i < 4; i++) wide[i] += AT(block[i] + k) * AT(block[i] + k);
            for (int i = 0; i < 4; i++)
                for (int l = 0; l < LANES; l += 4)
                    s[i] += (Quad){wide[i][l], wide[i][l + 1], wide[i][l + 2], wide[i][l + 3]};
        }
        for (; k < whole; k += 4)
            for (int i = 0; i < 4; i++) s[i] += *(Quad *)(block[i] + k) * *(Quad *)(block[i] + k);
        /* Transpose and add: four sums across lanes at once. */
        Quad a = (Quad){s[0][0], s[1][0], s[0][1], s[1][1]} + (Quad){s[0][2], s[1][2], s[0][3], s[1][3]};
        Quad c = (Quad){s[2][0], s[3][0], s[2][1], s[3][1]} + (Quad){s[2][2], s[3][2], s[2][3], s[3][3]};
        *(Quad *)(sums + b) = (Quad){a[0], a[1], c[0], c[1]} + (Quad){a[2], a[3], c[2], c[3]};
    }
}

/* The beams of one run over `length` samples. Its pointers move on to the next chunk. */
TARGET static void VARIANT(stack_run)(const GridJob *job, const Run *run, int64_t length, const Workspace *w) {
    const float **members = run->members;
    for (int64_t b = 0; b < run->bundles; b++) {
        const Bundle bundle = run->bundle[b];
        float *partial = w->partials + b * job->chunk_stride;
        VARIANT(stack)(members, 1, bundle.members, length + bundle.extent, partial, 0, STATION_BLOCK);
        for (int64_t n = 0; n < bundle.members; n++) *members++ += length;
    }
    VARIANT(stack)(run->rows, run->nodes, run->terms, length, w->beams, job->chunk_stride, job->station_block);
    for (int64_t g = 0; g < run->nodes; g++)
        for (int64_t n = run->bundles; n < run->terms; n++) run->rows[g * run->terms + n] += length;
}

/* A window is some whole steps and the head of one more. `beam` begins with step `first`. */
TARGET INLINE void VARIANT(step_energies)(const GridJob *job, const float *beam, int64_t first, float *steps,
                                          float *heads) {
    const int64_t step = job->step, head = job->window % step, left = job->steps - first;
    if (job->window >= step)
        VARIANT(block_energies)(beam, step, step, MIN(job->chunk_steps, left - 1), steps + first);
    if (head) VARIANT(block_energies)(beam, step, head, MIN(job->chunk_steps, left), heads + first);
}

/* Rounding may carry a ratio past 1; silence gives 0. */
TARGET INLINE Vector VARIANT(bounded_ratio)(Vector part, Vector total) {
    typedef __typeof__(part < total) Mask;
    const Vector ratio = part / total, one = (Vector){0} + 1.0f;
    const Mask below = ratio < one;
    return (Vector)((((Mask)ratio & below) | ((Mask)one & ~below)) & (total > 0.0f));
}

/* Turn a node's energies into its results. `steps` and `total` are overwritten. */
TARGET INLINE void VARIANT(finish_node)(const GridJob *job, int64_t node, float *steps, const float *heads,
                                        float *total) {
    const int64_t stations = job->stations, windows = job->windows, whole = job->window / job->step;
    const double to_power = 1 / (job->scale * job->scale * stations * stations * job->window);
    for (int64_t t = 0; t < windows; t += LANES) {
        Vector coherent = AT(heads + whole + t);
        for (int64_t k = 0; k < whole; k++) coherent += AT(steps + t + k);
        AT(steps + t) = coherent;
        AT(total + t) = VARIANT(bounded_ratio)(coherent, AT(total + t) * (float)stations);
    }
    memcpy(job->semblance + node * windows, total, windows * sizeof(float));
    for (int64_t t = 0; t < windows; t++) job->beampower[node * windows + t] = (float)(steps[t] * to_power);
}

/* The step energies of one block of nodes. Only one chunk of one run's beams exists at a time. */
TARGET static void VARIANT(beam_energies)(const GridJob *job, int64_t first_node, int64_t nodes, Workspace w) {
    const int64_t stride = job->step_stride;
    const int64_t runs = plan_runs(job, job->delays + first_node * job->stations, nodes, &w.planner, w.runs,
                                   w.bundles, w.pointers, w.partials);
    for (int64_t first = 0; first * job->step < job->span; first += job->chunk_steps) {
        const int64_t length = MIN(job->chunk_steps * job->step, job->span - first * job->step);
        for (int64_t r = 0, g = 0; r < runs; r++) {
            VARIANT(stack_run)(job, &w.runs[r], length, &w);
            for (int64_t k = 0; k < w.runs[r].nodes; k++, g++)
                VARIANT(step_energies)(job, w.beams + k * job->chunk_stride, first, w.steps + g * stride,
                                       w.heads + g * stride);
        }
    }
}

/* The denominators. The table has a row for every phase of a step, so fewer stations fit a block. */
TARGET static void VARIANT(station_energies)(const GridJob *job, int64_t first, int64_t nodes, Workspace w) {
    const int64_t stations = job->stations;
    const int32_t *delays = job->delays + first * stations;
    for (int64_t g = 0; g < nodes; g++)
        for (int64_t n = 0; n < stations; n++) {
            const int64_t place = job->energy_index[delays[g * stations + n] - job->first[n]];
            w.pointers[g * stations + n] = job->energy + n * job->energy_stride + place;
        }
    const int64_t most_stations = MAX(6, STATION_BLOCK / job->step);
    VARIANT(stack)(w.pointers, nodes, stations, job->windows, w.total, job->step_stride, most_stations);
}

TARGET static void VARIANT(image_nodes)(const void *argument, int64_t index, void *scratch) {
    const GridJob *job = argument;
    const int64_t first = index * job->task_nodes, nodes = MIN(job->task_nodes, job->nodes - first);
    const int64_t stride = job->step_stride;
    const Workspace w = carve(job, scratch);
    VARIANT(station_energies)(job, first, nodes, w);
    for (int64_t block = 0; block < nodes; block += NODE_BLOCK) {
        const int64_t count = MIN(NODE_BLOCK, nodes - block);
        VARIANT(beam_energies)(job, first + block, count, w);
        for (int64_t g = 0; g < count; g++)
            VARIANT(finish_node)(job, first + block + g, w.steps + g * stride, w.heads + g * stride,
                                 w.total + (block + g) * stride);
    }
}

/* Energy of the weighted beams, one resample in each lane: every sample is loaded once for all of them. */
TARGET INLINE Vector VARIANT(weighted_beam_energy)(const ResampledJob *job, const float *const *rows,
                                                   const float *weights, int64_t stride) {
    Vector energy = {0};
    for (int64_t t = 0; t < job->window; t += TILE) {
        Vector beam[TILE] = {{0}};
        for (int64_t n = 0; n < job->stations; n++)
            for (int k = 0; k < TILE; k++) beam[k] += AT(weights + n * stride) * rows[n][t + k];
        for (int k = 0; k < TILE; k++)
            if (t + k < job->window) energy += beam[k] * beam[k];
    }
    return energy;
}

TARGET static void VARIANT(resample_window)(const void *argument, int64_t w, void *scratch) {
    const ResampledJob *job = argument;
    const int64_t stations = job->stations, stride = round_up(job->resamples, PAD);
    const float **rows = scratch;
    float *energies = (float *)(rows + stations);
    const double to_power = 1 / (job->scale * job->scale * job->window);

    for (int64_t g = 0; g < job->nodes; g++) {
        const int32_t *delays = job->delays + (w * job->nodes + g) * stations;
        for (int64_t n = 0; n < stations; n++) {
            float energy[4];
            rows[n] = job->scaled + n * job->samples + (job->starts[w] + delays[n]);
            VARIANT(block_energies)(rows[n], 0, job->window, 1, energy);
            energies[n] = energy[0];
        }
        for (int64_t r = 0; r < job->resamples; r += LANES) {
            Vector coherent = VARIANT(weighted_beam_energy)(job, rows, job->weights + r, stride), total = {0};
            for (int64_t n = 0; n < stations; n++) total += AT(job->weights + n * stride + r) * energies[n];
            const Vector ratio = VARIANT(bounded_ratio)(coherent, total);
            for (int64_t lane = 0; lane < MIN(LANES, job->resamples - r); lane++) {
                const int64_t cell = ((r + lane) * job->windows + w) * job->nodes + g;
                job->semblance[cell] = ratio[lane];
                job->beampower[cell] = (float)(coherent[lane] * to_power);
            }
        }
    }
}

#undef AT
#undef Vector
#undef TARGET
#undef LANES
#undef VARIANT
