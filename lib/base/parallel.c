#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for sched_getaffinity */
#include "base/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#include "base/error.h"
#include "base/limits.h"
#include "base/memory.h"

/* What glibc gives a thread by default. Other C libraries give as little as 128 KiB. */
enum { STACK_BYTES = 8 << 20 };

typedef struct {
    const char *task;
    size_t count;
    mg_job *job;
    void *context;
    atomic_size_t next, done;
    atomic_int workers;
    pthread_mutex_t lock; /* guards the two below */
    size_t failed;
    char message[MG_MESSAGE_SIZE];
} batch;

static int thread_count;

void mg_threads_set(int count)
{
    thread_count = count;
}

int mg_threads(void)
{
    if (thread_count)
        return thread_count;
    long count = sysconf(_SC_NPROCESSORS_ONLN);
#ifdef CPU_COUNT
    /* A batch system grants a job fewer processors than the machine has. */
    cpu_set_t granted;
    if (sched_getaffinity(0, sizeof granted, &granted) == 0)
        count = CPU_COUNT(&granted);
#endif
    thread_count = (int)MG_CLAMP(count, 1, MG_MAX_THREADS);
    return thread_count;
}

static void *work(void *argument)
{
    batch *b = argument;
    int worker = atomic_fetch_add(&b->workers, 1);
    mg_memory_prepare_thread();
    for (size_t index; (index = atomic_fetch_add(&b->next, 1)) < b->count;) {
        if (b->job(b->context, index, worker) != 0) {
            atomic_store(&b->next, b->count);
            pthread_mutex_lock(&b->lock);
            if (index < b->failed) {
                b->failed = index;
                snprintf(b->message, sizeof b->message, "%s", mg_error());
            }
            pthread_mutex_unlock(&b->lock);
        } else if (b->task) {
            mg_progress(b->task, atomic_fetch_add(&b->done, 1) + 1, b->count);
        }
    }
    return NULL;
}

int mg_parallel(const char *task, size_t count, mg_job *job, void *context)
{
    batch b = {.task = task, .count = count, .job = job, .context = context, .failed = count};
    /* The first job may take long, so the task shows before it. */
    if (task)
        mg_progress(task, 0, count);
    pthread_t threads[MG_MAX_THREADS];
    size_t wanted = (size_t)mg_threads(), started = 0;
    pthread_mutex_init(&b.lock, NULL);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    /* Where no more threads can be had, those that run take all the work. */
    while (started + 1 < MG_MIN(wanted, count) &&
           !pthread_create(&threads[started], &attributes, work, &b))
        started++;
    pthread_attr_destroy(&attributes);
    work(&b);
    while (started)
        pthread_join(threads[--started], NULL);
    pthread_mutex_destroy(&b.lock);
    return b.failed < count ? mg_fail("%s", b.message) : 0;
}
