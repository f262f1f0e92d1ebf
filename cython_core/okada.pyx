# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Loops of Okada's half-space solution over patches and blocks of points. See scmodule.kernels.okada."""

from cython.parallel cimport prange


cdef extern from "okada.h" nogil:
    enum: OKADA_BLOCK
    void okada_block(const double *patch, const double *points, double radius_km, double ratio, double *out)

BLOCK = OKADA_BLOCK


cdef void add_block(
    const double[:, ::1] patches, const double[:, ::1] slip, const double *points,
    double radius_km, double ratio, double *out,
) noexcept nogil:
    cdef double unit[6 * OKADA_BLOCK]
    cdef Py_ssize_t patch, n
    for patch in range(patches.shape[0]):
        okada_block(&patches[patch, 0], points, radius_km, ratio, unit)
        for n in range(3 * OKADA_BLOCK):
            out[n] += slip[patch, 0] * unit[n] + slip[patch, 1] * unit[3 * OKADA_BLOCK + n]


def add_displacement(
    const double[:, ::1] patches, const double[:, ::1] slip, const double[:, :, ::1] points,
    double radius_km, double ratio, double[:, :, ::1] out, int threads,
):
    cdef Py_ssize_t block
    for block in prange(points.shape[0], nogil=True, num_threads=threads, schedule="guided"):
        add_block(patches, slip, &points[block, 0, 0], radius_km, ratio, &out[block, 0, 0])


def fill_greens(
    const double[:, ::1] patches, const double[:, :, ::1] points,
    double radius_km, double ratio, double[:, :, :, ::1] out, int threads,
):
    cdef Py_ssize_t patch, block
    for patch in prange(patches.shape[0], nogil=True, num_threads=threads, schedule="guided"):
        for block in range(points.shape[0]):
            okada_block(&patches[patch, 0], &points[block, 0, 0], radius_km, ratio, &out[patch, block, 0, 0])
