/* Share numbered tasks between threads that live for one call.
 *
 * Plain POSIX threads need no OpenMP runtime, and leave no pool behind that would hang a forked child.
 */
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define CACHE_LINE 64
#define MAX_THREADS 256

typedef void (*Task)(const void *job, int64_t index, void *scratch);

typedef struct {
    Task task;
    const void *job;
    int64_t count, next;
    size_t scratch_bytes;
} TaskList;

static void *allocate_aligned(size_t bytes) {
    void *memory;
    return posix_memalign(&memory, CACHE_LINE, bytes + !bytes) ? NULL : memory;
}

static void *work_through(void *argument) {
    TaskList *list = argument;
    void *scratch = allocate_aligned(list->scratch_bytes);
    if (!scratch) return NULL;
    memset(scratch, 0, list->scratch_bytes);
    for (int64_t index; (index = __atomic_fetch_add(&list->next, 1, __ATOMIC_RELAXED)) < list->count;)
        list->task(list->job, index, scratch);
    free(scratch);
    return NULL;
}

/* Returns 0, or -1 when memory ran out. A thread that cannot start leaves its share to the others. */
static int run_tasks(Task task, const void *job, int64_t count, size_t scratch_bytes, int threads) {
    TaskList list = {task, job, count, 0, scratch_bytes};
    pthread_t workers[MAX_THREADS];
    int started = 0;
    while (started + 1 < threads && started + 1 < count && started < MAX_THREADS &&
           !pthread_create(&workers[started], NULL, work_through, &list))
        started++;
    work_through(&list);
    while (started) pthread_join(workers[--started], NULL);
    return list.next < count ? -1 : 0;
}
