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
        for (int v = 0; v < width; v++) total[v] += AT(row + v * LANES);
    }
    for (int v = 0; v < width; v++) AT(sum + v * LANES) = total[v];
}

/* sums[g][t] = sum over n of rows[g][n][t]. Neighbouring nodes read nearly the same samples, so they
 * take turns on one tile of one block of stations while it is in the first-level cache.
 */
TARGET static void VARIANT(stack)(const float *const *rows, int64_t nodes, int64_t stations, int64_t length,
                                  float *sums, int64_t stride) {
    const int64_t passes = (stations + STATION_BLOCK - 1) / STATION_BLOCK;
    const int64_t block = (stations + passes - 1) / passes;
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
        for (int64_t k = 0; k < whole; k += 4)
            for (int i = 0; i < 4; i++) s[i] += *(Quad *)(block[i] + k) * *(Quad *)(block[i] + k);
        Quad a = (Quad){s[0][0], s[1][0], s[0][1], s[1][1]} + (Quad){s[0][2], s[1][2], s[0][3], s[1][3]};
        Quad c = (Quad){s[2][0], s[3][0], s[2][1], s[3][1]} + (Quad){s[2][2], s[3][2], s[2][3], s[3][3]};
        *(Quad *)(sums + b) = (Quad){a[0], a[1], c[0], c[1]} + (Quad){a[2], a[3], c[2], c[3]};
    }
}

/* A window is some whole steps and the head of one more. `steps` is scratch. */
TARGET INLINE void VARIANT(window_energies)(const GridJob *job, const float *beam, float *steps, float *sums) {
    const int64_t whole = job->window / job->step, head = job->window % job->step;
    if (head) VARIANT(block_energies)(beam + whole * job->step, job->step, head, job->windows, sums);
    if (!whole) return;
    VARIANT(block_energies)(beam, job->step, job->step, job->blocks - 1, steps);
    for (int64_t w = 0; w < job->windows; w += LANES) {
        Vector total = head ? AT(sums + w) : (Vector){0};
        for (int64_t k = 0; k < whole; k++) total += AT(steps + w + k);
        AT(sums + w) = total;
    }
}

/* Rounding may carry a ratio past 1; silence gives 0. */
#ifndef BOUNDED_RATIO
#define BOUNDED_RATIO(part, total) ((total) > 0 ? MIN((part) / (total), 1.0f) : 0.0f)
#endif

TARGET static void VARIANT(image_nodes)(const void *argument, int64_t index, void *scratch) {
    const GridJob *job = argument;
    const int64_t first_node = index * NODE_BLOCK, nodes = MIN(NODE_BLOCK, job->nodes - first_node);
    const int64_t stations = job->stations, windows = job->windows;
    const int64_t stride = round_up(job->span, PAD) + PAD, short_stride = round_up(job->blocks + PAD, PAD);
    const int32_t *delays = job->delays + first_node * stations;
    float *beams = scratch, *steps = beams + NODE_BLOCK * stride;
    float *coherent = steps + short_stride, *total = coherent + short_stride;
    const float **rows = (const float **)(total + short_stride);
    const double to_power = 1 / (job->scale * job->scale * stations * stations * job->window);

    for (int64_t g = 0; g < nodes; g++) {
        for (int64_t n = 0; n < stations; n++)
            rows[g * stations + n] =
                job->scaled + n * job->trace_stride + (delays[g * stations + n] - job->first[n]);
        memset(beams + g * stride + job->span, 0, PAD * sizeof(float));
    }
    memset(steps, 0, 3 * short_stride * sizeof(float));
    VARIANT(stack)(rows, nodes, stations, job->span, beams, stride);

    for (int64_t g = 0; g < nodes; g++) {
        float *semblance = job->semblance + (first_node + g) * windows;
        float *beampower = job->beampower + (first_node + g) * windows;
        for (int64_t n = 0; n < stations; n++)
            rows[n] = job->energy + n * job->energy_stride +
                      job->energy_index[delays[g * stations + n] - job->first[n]];
        VARIANT(stack)(rows, 1, stations, windows, total, 0);
        VARIANT(window_energies)(job, beams + g * stride, steps, coherent);
        for (int64_t w = 0; w < windows; w++) semblance[w] = BOUNDED_RATIO(coherent[w], stations * total[w]);
        for (int64_t w = 0; w < windows; w++) beampower[w] = (float)(coherent[w] * to_power);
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
            for (int64_t lane = 0; lane < MIN(LANES, job->resamples - r); lane++) {
                const int64_t cell = ((r + lane) * job->windows + w) * job->nodes + g;
                job->semblance[cell] = BOUNDED_RATIO(coherent[lane], total[lane]);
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
