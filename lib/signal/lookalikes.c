#include "signal/lookalikes.h"

#include <stdlib.h>
#include <string.h>

#include "base/cpu.h"
#include "base/memory.h"

enum {
    /* Behind the nearest. Noise spreads the repeats of one point over about this many bits. */
    MARGIN = 20,
    /* For one keypoint. The true one is among them for enough keypoints even with 200 repeats. */
    MOST = 32,
};

/* The descriptors of one kind, packed for a fast pass. */
typedef struct {
    uint64_t (*bits)[MG_DESCRIPTOR_WORDS];
    int *keypoints, count;
} shelf;

typedef void measurer(const uint64_t *bits, const shelf *s, int *distances);

static void measure_portable(const uint64_t *bits, const shelf *s, int *distances)
{
    for (int n = 0; n < s->count; n++)
        distances[n] = mg_descriptor_distance(bits, s->bits[n]);
}

#ifdef MG_AVX2
#include <immintrin.h>

MG_AVX2 static void measure_vector(const uint64_t *bits, const shelf *s, int *distances)
{
    uint64_t a = bits[0], b = bits[1], c = bits[2], d = bits[3];
    for (int n = 0, count = s->count; n < count; n++) {
        const uint64_t *other = s->bits[n];
        distances[n] = (int)(_mm_popcnt_u64(a ^ other[0]) + _mm_popcnt_u64(b ^ other[1]) +
                             _mm_popcnt_u64(c ^ other[2]) + _mm_popcnt_u64(d ^ other[3]));
    }
}
#else
#define measure_vector measure_portable
#endif

static shelf fill_shelf(const mg_keypoint_level *level, mg_keypoint_kind kind)
{
    shelf s = {mg_alloc(level->count, sizeof *s.bits), mg_alloc(level->count, sizeof(int)), 0};
    for (int n = 0; n < level->count; n++)
        if (level->points[n].kind == kind) {
            memcpy(s.bits[s.count], level->points[n].bits, sizeof *s.bits);
            s.keypoints[s.count++] = n;
        }
    return s;
}

/* Runs of a fixed length are what the compiler turns into vectors. */
enum { RUN = 16 };

static bool any_within(const int *distances, int limit)
{
    int within = 0;
    for (int n = 0; n < RUN; n++)
        within |= distances[n] <= limit;
    return within;
}

static void keep_nearest(mg_lookalikes *found, int in_i, const shelf *s, const int *distances)
{
    mg_lookalike nearest[MOST + 1];
    int count = 0, limit = MG_FARTHEST_LOOKALIKE;
    /* Ties would always go to the top of the picture, were the pass to start there each time. */
    int start = s->count ? (int)(in_i * 7919U % (unsigned)s->count) : 0;
    for (int turn = 0; turn < 2; turn++)
        for (int n = turn ? 0 : start, end = turn ? start : s->count; n < end; n++) {
            while (n % RUN == 0 && n + RUN < end && !any_within(distances + n, limit))
                n += RUN;
            if (distances[n] > limit)
                continue;
            int at = count;
            for (; at > 0 && nearest[at - 1].distance > distances[n]; at--)
                nearest[at] = nearest[at - 1];
            nearest[at] = (mg_lookalike){in_i, s->keypoints[n], distances[n]};
            count = MG_MIN(count + 1, MOST);
            limit = MG_MIN(limit, nearest[0].distance + MARGIN);
            if (count == MOST)
                limit = MG_MIN(limit, nearest[MOST - 1].distance);
        }
    for (int n = 0; n < count && nearest[n].distance <= limit; n++)
        *MG_PUSH(found->items, found->count) = nearest[n];
}

mg_lookalikes mg_find_lookalikes(const mg_keypoint_level *i, const mg_keypoint_level *j,
                                 bool vector)
{
    measurer *measure = vector ? measure_vector : measure_portable;
    mg_lookalikes found = {0};
    shelf shelves[MG_KEYPOINT_KINDS];
    for (int kind = 0; kind < MG_KEYPOINT_KINDS; kind++)
        shelves[kind] = fill_shelf(j, (mg_keypoint_kind)kind);
    int *distances = mg_alloc(j->count, sizeof *distances);
    for (int n = 0; n < i->count; n++) {
        const shelf *s = &shelves[i->points[n].kind];
        measure(i->points[n].bits, s, distances);
        keep_nearest(&found, n, s, distances);
    }
    free(distances);
    for (int kind = 0; kind < MG_KEYPOINT_KINDS; kind++) {
        free(shelves[kind].bits);
        free(shelves[kind].keypoints);
    }
    return found;
}
