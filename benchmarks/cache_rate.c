/* Prints the additions per second of bare vector loads from the first-level cache: unaligned, then aligned. */
#include <stdio.h>
#include <time.h>

#ifndef LANES
#define LANES 4
#endif
enum { ROWS = 16, STRIDE = 304, WIDTH = 8, PASSES = 20000, REPEATS = 100 };

typedef float Vector __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

float samples[ROWS * STRIDE] __attribute__((aligned(64)));
volatile int offsets[ROWS];
volatile float sink;

static double now_s(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static double rate(void) {
    const double started_s = now_s();
    Vector total[WIDTH] = {{0}};
    for (int pass = 0; pass < PASSES * ROWS; pass++) {
        const float *row = samples + offsets[pass % ROWS];
        for (int v = 0; v < WIDTH; v++) total[v] += *(Vector *)(row + v * LANES);
    }
    for (int v = 0; v < WIDTH; v++) sink += total[v][0];
    return (double)PASSES * ROWS * WIDTH * LANES / (now_s() - started_s);
}

int main(void) {
    for (int t = 0; t < ROWS * STRIDE; t++) samples[t] = (float)(t % 7);
    for (int aligned = 0; aligned < 2; aligned++) {
        double best = 0;
        for (int row = 0; row < ROWS; row++) offsets[row] = row * STRIDE + (aligned ? 0 : row);
        for (int repeat = 0; repeat < REPEATS; repeat++) {
            const double found = rate();
            if (found > best) best = found;
        }
        printf("%g\n", best);
    }
    return 0;
}
