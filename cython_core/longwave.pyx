# cython: boundscheck=False, wraparound=False
"""Time stepping of linear long waves. scmodule.kernels.longwave builds and checks the arrays."""

cdef extern from "longwave.h" nogil:
    ctypedef struct Row:
        pass

    ctypedef struct Sea:
        Py_ssize_t ny, nx, n_probes
        float *level
        float *east
        float *north
        float *level_x
        float *peak
        float *samples
        const float *speed_east
        const float *speed_north
        const float *damp
        const float *damp_face
        const Row *rows
        const int *probe_start
        const int *probe_column
        const int *span_start
        const int *spans
        float drag

    enum:
        RIM
        TILE_ROWS
        STEPS_PER_PASS

    void longwave_advance(const Sea *sea, int first_step, int steps, const int *edges, int bands)


RIM_CELLS = RIM
ROWS_PER_TILE = TILE_ROWS
PASS_STEPS = STEPS_PER_PASS


def advance(
    float[:, :, ::1] state,
    const float[:, :, ::1] speeds,
    const float[:, ::1] rows,
    const float[:, ::1] columns,
    float[:, ::1] peak,
    float drag,
    const int[::1] span_start,
    const int[::1] spans,
    const int[::1] probe_start,
    const int[::1] probe_column,
    float[:, ::1] samples,
    int first_step,
    const int[::1] band_edges,
):
    cdef Sea sea
    cdef int steps = samples.shape[0]
    sea.ny, sea.nx, sea.n_probes = state.shape[1], state.shape[2], samples.shape[1]
    sea.level, sea.east, sea.north = &state[0, 0, 0], &state[1, 0, 0], &state[2, 0, 0]
    sea.level_x = &state[3, 0, 0]
    sea.speed_east, sea.speed_north = &speeds[0, 0, 0], &speeds[1, 0, 0]
    sea.rows = <const Row *> &rows[0, 0]
    sea.damp, sea.damp_face = &columns[0, 0], &columns[1, 0]
    sea.peak = NULL
    if peak is not None:
        sea.peak = &peak[0, 0]
    sea.drag, sea.span_start, sea.spans = drag, &span_start[0], &spans[0]
    sea.probe_start, sea.probe_column, sea.samples = &probe_start[0], &probe_column[0], &samples[0, 0]
    with nogil:
        longwave_advance(&sea, first_step, steps, &band_edges[0], band_edges.shape[0] - 1)
