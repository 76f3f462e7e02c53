#include "output/order.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/parallel.h"

enum {
    /* How far the others may run ahead of a thread that is held up, as by a slow disk. Each piece
     * that waits costs memory, and more than these gain no speed. */
    SLOTS_PER_THREAD = 3,
    WAITING_BYTES = 3 << 20, /* for each thread */
};

typedef struct {
    mg_bytes piece;
    bool made;
} slot;

typedef struct {
    mg_maker *make;
    mg_taker *take;
    void *context;
    slot *slots; /* a ring */
    size_t slot_count, next, waiting_bytes;
    bool taking, failed;
    pthread_mutex_t lock;
    pthread_cond_t moved;
} queue;

/* Called with the lock, which it gives up while writing. */
static int take_ready(queue *q)
{
    int status = 0;
    q->taking = true;
    for (slot *s; status == 0 && (s = &q->slots[q->next % q->slot_count])->made;) {
        pthread_mutex_unlock(&q->lock);
        status = q->take(q->context, q->next, &s->piece);
        free(s->piece.data);
        pthread_mutex_lock(&q->lock);
        q->waiting_bytes -= s->piece.size;
        *s = (slot){0};
        q->next++;
        pthread_cond_broadcast(&q->moved);
    }
    q->taking = false;
    return status;
}

/* A piece that was handed out is made even after a failure, since a later one may wait for it. */
static int make_piece(void *context, size_t index, int worker)
{
    queue *q = context;
    mg_bytes piece = {0};
    pthread_mutex_lock(&q->lock);
    while (!q->failed && index > q->next &&
           (index >= q->next + q->slot_count ||
            q->waiting_bytes > WAITING_BYTES * (size_t)mg_threads()))
        pthread_cond_wait(&q->moved, &q->lock);
    pthread_mutex_unlock(&q->lock);
    int status = q->make(q->context, index, worker, &piece);
    pthread_mutex_lock(&q->lock);
    if (status != 0 || q->failed) {
        free(piece.data);
    } else {
        q->slots[index % q->slot_count] = (slot){piece, true};
        q->waiting_bytes += piece.size;
        status = q->taking ? 0 : take_ready(q);
    }
    if (status != 0) {
        q->failed = true;
        pthread_cond_broadcast(&q->moved);
    }
    pthread_mutex_unlock(&q->lock);
    return status;
}

int mg_in_order(const char *task, size_t count, mg_maker *make, mg_taker *take, void *context)
{
    queue q = {make, take, context, .slot_count = SLOTS_PER_THREAD * (size_t)mg_threads()};
    q.slots = mg_alloc(q.slot_count, sizeof *q.slots);
    pthread_mutex_init(&q.lock, NULL);
    pthread_cond_init(&q.moved, NULL);
    int status = mg_parallel(task, count, make_piece, &q);
    for (size_t n = 0; n < q.slot_count; n++)
        free(q.slots[n].piece.data);
    free(q.slots);
    pthread_mutex_destroy(&q.lock);
    pthread_cond_destroy(&q.moved);
    return status;
}
