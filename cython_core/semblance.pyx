# cython: boundscheck=False, wraparound=False
"""Semblance and beampower on plain arrays. Nothing is checked here: call the wrappers in scmodule.kernels."""

from libc.stdint cimport int32_t, int64_t


cdef extern from "semblance.h" nogil:
    enum: PAD

    ctypedef struct GridJob:
        const float *traces
        const int32_t *delays
        const int32_t *first
        int64_t stations, samples, nodes, window, step, windows, spread
        double scale
        float *semblance
        float *beampower

    ctypedef struct ResampledJob:
        const float *scaled
        const int32_t *delays
        const int64_t *starts
        const float *weights
        int64_t stations, samples, nodes, window, windows, resamples
        double scale
        float *semblance
        float *beampower

    int widest_lanes()
    int image_grid(GridJob *job, int lanes, int threads)
    int image_resamples(const ResampledJob *job, int lanes, int threads)


PADDING = PAD
WIDEST_LANES = widest_lanes()


def grid(
    const float[:, ::1] traces, const int32_t[:, ::1] delays, const int32_t[::1] first, int64_t spread,
    int64_t window, int64_t step, double scale, float[:, ::1] semblance, float[:, ::1] beampower,
    int lanes, int threads,
):
    cdef GridJob job
    cdef int status
    job.traces, job.delays, job.first = &traces[0, 0], &delays[0, 0], &first[0]
    job.stations, job.samples = traces.shape[0], traces.shape[1]
    job.nodes, job.windows = semblance.shape[0], semblance.shape[1]
    job.window, job.step, job.spread, job.scale = window, step, spread, scale
    job.semblance, job.beampower = &semblance[0, 0], &beampower[0, 0]
    with nogil:
        status = image_grid(&job, lanes, threads)
    if status:
        raise MemoryError("no memory for the semblance kernel's tables")


def resampled(
    const float[:, ::1] scaled, const int32_t[:, :, ::1] delays, const int64_t[::1] starts,
    const float[:, ::1] weights, int64_t window, double scale, float[:, :, ::1] semblance,
    float[:, :, ::1] beampower, int lanes, int threads,
):
    cdef ResampledJob job
    cdef int status
    job.scaled, job.delays, job.starts, job.weights = &scaled[0, 0], &delays[0, 0, 0], &starts[0], &weights[0, 0]
    job.stations, job.samples = scaled.shape[0], scaled.shape[1]
    job.resamples, job.windows, job.nodes = semblance.shape[0], semblance.shape[1], semblance.shape[2]
    job.window, job.scale = window, scale
    job.semblance, job.beampower = &semblance[0, 0, 0], &beampower[0, 0, 0]
    with nogil:
        status = image_resamples(&job, lanes, threads)
    if status:
        raise MemoryError("no memory for the resampling kernel's scratch space")
