# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The fast marching method. scmodule.kernels.eikonal builds and checks the arrays."""

from libc.math cimport INFINITY, sqrtf
from libc.stdlib cimport free, realloc


cdef struct Entry:
    float time
    int cell


cdef struct Heap:
    Entry *entries
    Py_ssize_t size, room


cdef bint push(Heap *heap, float time, int cell) noexcept nogil:
    """False if there is no memory for it."""
    cdef Entry *larger
    cdef Py_ssize_t place = heap.size
    if heap.size == heap.room:
        larger = <Entry *> realloc(heap.entries, (2 * heap.room + 1024) * sizeof(Entry))
        if larger == NULL:
            return False
        heap.entries, heap.room = larger, 2 * heap.room + 1024
    while place > 0 and heap.entries[(place - 1) >> 1].time > time:
        heap.entries[place] = heap.entries[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap.entries[place] = Entry(time, cell)
    heap.size += 1
    return True


cdef Entry pop(Heap *heap) noexcept nogil:
    cdef Entry *entries = heap.entries
    cdef Entry first = entries[0], last = entries[heap.size - 1]
    cdef Py_ssize_t place = 0, child = 1
    heap.size -= 1
    while child < heap.size:
        child += entries[child + 1].time < entries[child].time
        if entries[child].time >= last.time:
            break
        entries[place] = entries[child]
        place, child = child, 2 * child + 1
    entries[place] = last
    return first


cdef inline float crossed(float west_east, float south_north, float across, float up) noexcept nogil:
    """A cell's time from its earliest neighbour on each axis, and the times to cross it along each."""
    cdef float lag = west_east - south_north, squares = across * across + up * up
    if lag >= up:
        return south_north + up
    if -lag >= across:
        return west_east + across
    return south_north + (lag * up * up + across * up * sqrtf(squares - lag * lag)) / squares


def march(float[:, ::1] times, float[:, ::1] slowness, const float[::1] widths, float height):
    cdef Heap heap = Heap(NULL, 0, 0)
    cdef int nx = times.shape[1], cell, side, row
    cdef int[4] beside = [-1, 1, -nx, nx]
    cdef int[4] rows_on = [0, 0, -1, 1]
    cdef float *time = &times[0, 0]
    cdef float *slow = &slowness[0, 0]
    cdef float candidate
    cdef Entry front
    cdef bint has_memory = True
    with nogil:
        for cell in range(times.shape[0] * nx):
            if slow[cell] > 0 and time[cell] < INFINITY:
                has_memory &= push(&heap, time[cell], cell)
        while heap.size and has_memory:
            front = pop(&heap)
            if slow[front.cell] == 0:
                continue
            slow[front.cell] = 0  # its time is final, so from now on it counts as land
            row = front.cell // nx
            for side in range(4):
                cell = front.cell + beside[side]
                if slow[cell] > 0:
                    candidate = crossed(
                        min(time[cell - 1], time[cell + 1]),
                        min(time[cell - nx], time[cell + nx]),
                        slow[cell] * widths[row + rows_on[side]],
                        slow[cell] * height,
                    )
                    if candidate < time[cell]:
                        time[cell] = candidate
                        has_memory &= push(&heap, candidate, cell)
    free(heap.entries)
    if not has_memory:
        raise MemoryError
