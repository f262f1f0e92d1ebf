# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The loop over blocks of points. See scmodule.kernels.seafloor."""

from cython.parallel cimport prange


cdef extern from "seafloor.h" nogil:
    void seafloor_block(
        const double *patches, const double *slip, int count, const double *points,
        double radius_km, double ratio, double lengths, float *out,
    )


def add_displacement(
    const double[:, ::1] patches, const double[:, ::1] slip, const double[:, :, ::1] points,
    double radius_km, double ratio, double lengths, float[:, :, ::1] out, int threads,
):
    cdef Py_ssize_t block
    for block in prange(points.shape[0], nogil=True, num_threads=threads, schedule="guided"):
        seafloor_block(
            &patches[0, 0], &slip[0, 0], patches.shape[0], &points[block, 0, 0],
            radius_km, ratio, lengths, &out[block, 0, 0],
        )
