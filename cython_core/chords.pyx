# cython: boundscheck=False, wraparound=False
"""A table read at the distances between two sets of points. Call the wrapper in scmodule.kernels."""

from libc.math cimport fabs, sqrtf


cdef void locate(
    const double *point, const double *x, const double *y, const double *z, Py_ssize_t count, float scale,
    float *row,
) noexcept nogil:
    # Double precision up to the root, so that the rounding does not depend on where on the globe this is.
    cdef double px = point[0], py = point[1], pz = point[2]
    cdef Py_ssize_t n
    for n in range(count):
        row[n] = scale * sqrtf(<float>(2.0 * fabs(1.0 - x[n] * px - y[n] * py - z[n] * pz)))


def interpolate(
    const double[:, ::1] points, const double[:, ::1] stations, const float[::1] table, float[:, ::1] out
):
    cdef Py_ssize_t g, n, index, count = out.shape[1], last = table.shape[0] - 2
    cdef float *row
    with nogil:
        for g in range(out.shape[0]):
            row = &out[g, 0]
            # A loop of its own, because the compiler vectorises this one and not the look-ups.
            locate(&points[g, 0], &stations[0, 0], &stations[1, 0], &stations[2, 0], count, (last + 1) / 2.0, row)
            for n in range(count):
                # NaN fails the comparison, so it cannot become an index.
                index = <Py_ssize_t>row[n] if row[n] < last else last
                row[n] = table[index] + (row[n] - index) * (table[index + 1] - table[index])
