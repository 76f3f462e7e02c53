#include "output/pyramid.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "image/rows.h"

enum {
    MOST_LEVELS = 32,
    /* JPEG codes this many rows together, so padding repeats the last row that far. */
    JPEG_ROWS = 16,
};

typedef struct {
    int level;
    mg_cell block;
    unsigned place; /* in the walk, for the base level */
} step;

/* A block above the base, from when its first child is done until it is encoded. */
typedef struct {
    unsigned char *pixels; /* NULL while all are background */
    int listed, done;      /* children */
} parent;

typedef struct {
    const mg_pyramid *pyramid;
    mg_pass *pass;
    step *steps;
    size_t step_count;
    parent *parents[MOST_LEVELS];
    mg_image background;
    pthread_mutex_t lock; /* guards the parents */
    pthread_cond_t child_done;
} builder;

int mg_level_count(const mg_canvas *canvas)
{
    int count = 1;
    while (mg_block_count(mg_level_of(canvas, count - 1)) > 1)
        count++;
    return count;
}

mg_image mg_background_block(const mg_canvas *canvas, int plane)
{
    mg_image image = mg_image_new(MG_BLOCK_SIDE, MG_BLOCK_SIDE, canvas->samples, canvas->depth);
    mg_layer_fill(mg_layer_of(canvas, plane), &image);
    return image;
}

void mg_block_pad(mg_image *image, mg_cell block, mg_tiling level)
{
    mg_rect area = mg_block_area(level, block);
    size_t pixel = mg_pixel_bytes(image);
    for (int y = 0; y < mg_rect_height(area); y++) {
        unsigned char *row = mg_image_row(image, y);
        for (size_t at = (size_t)mg_rect_width(area) * pixel; at < image->stride; at++)
            row[at] = row[at - pixel];
    }
    for (int y = mg_rect_height(area); y < MG_BLOCK_SIDE; y++) {
        if (y < mg_rect_height(area) + JPEG_ROWS)
            memcpy(mg_image_row(image, y), mg_image_row(image, y - 1), image->stride);
        else
            memset(mg_image_row(image, y), 0, image->stride);
    }
}

static parent *node_of(const builder *b, step s)
{
    return &b->parents[s.level][mg_block_index(mg_level_of(b->pyramid->canvas, s.level), s.block)];
}

static step above(step s)
{
    return (step){s.level + 1, {s.block.column / 2, s.block.row / 2}, 0};
}

static int child_count(const builder *b, step s)
{
    mg_tiling below = mg_level_of(b->pyramid->canvas, s.level - 1);
    return MG_MIN(below.columns - 2 * s.block.column, 2) * MG_MIN(below.rows - 2 * s.block.row, 2);
}

/* Lists the parents that the steps from `first` up to `end` complete. */
static void list_parents(builder *b, size_t first, size_t end)
{
    for (size_t n = first; n < end; n++) {
        step next = above(b->steps[n]);
        if (next.level <= b->pyramid->top && ++node_of(b, next)->listed == child_count(b, next))
            *MG_PUSH(b->steps, b->step_count) = next;
    }
}

/* A parent comes a row of the walk after its last child, so that it seldom has to wait. */
static void list_steps(builder *b)
{
    const mg_walk *walk = b->pyramid->walk;
    for (size_t next = 0, seen = 0; next < walk->count || seen < b->step_count;) {
        size_t before = b->step_count, first = next;
        for (; next < walk->count &&
               next < first + (size_t)MG_MIN(walk->stripe, walk->tiling.columns);
             next++)
            *MG_PUSH(b->steps, b->step_count) =
                (step){b->pyramid->base, walk->blocks[next], (unsigned)next};
        list_parents(b, seen, before);
        seen = before;
    }
}

/* Halves a padded block into its quarter of the parent. */
static void halve(const mg_image *child, mg_cell block, unsigned char *pixels)
{
    enum { HALF = MG_BLOCK_SIDE / 2, LENGTH = 3 * MG_BLOCK_SIDE };
    const mg_row_kernels *rows = mg_rows();
    float upper[LENGTH], lower[LENGTH], means[LENGTH];
    pixels += child->stride * HALF * (size_t)(block.row % 2) +
              child->stride / 2 * (size_t)(block.column % 2);
    for (int y = 0; y < MG_BLOCK_SIDE; y += 2, pixels += child->stride) {
        rows->load(upper, mg_image_row(child, y), child->depth, MG_BLOCK_SIDE * child->samples);
        rows->load(lower, mg_image_row(child, y + 1), child->depth, MG_BLOCK_SIDE * child->samples);
        rows->halve(means, upper, lower, child->samples, HALF);
        rows->store(pixels, means, child->depth, HALF * child->samples);
    }
}

static void pass_up(builder *b, step s, const mg_image *image)
{
    parent *node = node_of(b, above(s));
    size_t size = b->background.stride * MG_BLOCK_SIDE;
    pthread_mutex_lock(&b->lock);
    if (image) {
        if (!node->pixels)
            node->pixels = memcpy(mg_resize(NULL, size, 1), b->background.pixels, size);
        pthread_mutex_unlock(&b->lock);
        halve(image, s.block, node->pixels);
        pthread_mutex_lock(&b->lock);
    }
    node->done++;
    pthread_cond_broadcast(&b->child_done);
    pthread_mutex_unlock(&b->lock);
}

static unsigned char *take_parent(builder *b, step s)
{
    parent *node = node_of(b, s);
    pthread_mutex_lock(&b->lock);
    while (node->done < node->listed)
        pthread_cond_wait(&b->child_done, &b->lock);
    unsigned char *pixels = node->pixels;
    node->pixels = NULL;
    pthread_mutex_unlock(&b->lock);
    return pixels;
}

static int make_block(void *context, size_t index, int worker, mg_bytes *piece)
{
    builder *b = context;
    const mg_pyramid *p = b->pyramid;
    step s = b->steps[index];
    /* `made` stays NULL for an empty block. A drawn one belongs to the pass, and any other is
     * `own`. */
    mg_image own = b->background, *made = NULL;
    own.pixels = NULL;
    int status = 0;
    if (s.level > p->base) {
        own.pixels = take_parent(b, s);
        made = own.pixels ? &own : NULL;
    } else if (b->pass) {
        status = mg_pass_draw(b->pass, s.place, worker, &made);
    } else {
        bool empty = false;
        own.pixels = mg_resize(NULL, MG_BLOCK_SIDE, own.stride);
        status = p->fetch(p->context, s.block, &own, &empty);
        made = status == 0 && !empty ? &own : NULL;
    }
    if (made)
        mg_block_pad(made, s.block, mg_level_of(p->canvas, s.level));
    if (s.level < p->top)
        pass_up(b, s, made);
    if (status == 0 && (b->pass || s.level > p->base))
        status = p->encode(p->context, s.level, s.block, made, worker, piece);
    free(own.pixels);
    return status;
}

static int store_block(void *context, size_t index, const mg_bytes *piece)
{
    const builder *b = context;
    const mg_pyramid *p = b->pyramid;
    return p->store ? p->store(p->context, b->steps[index].level, b->steps[index].block, piece) : 0;
}

static void free_builder(builder *b)
{
    for (size_t n = 0; n < b->step_count; n++)
        if (b->steps[n].level > b->pyramid->base)
            free(node_of(b, b->steps[n])->pixels);
    for (int level = 0; level < MOST_LEVELS; level++)
        free(b->parents[level]);
    if (b->pass)
        mg_pass_close(b->pass);
    mg_image_free(&b->background);
    free(b->steps);
    pthread_mutex_destroy(&b->lock);
    pthread_cond_destroy(&b->child_done);
}

int mg_pyramid_build(const mg_pyramid *pyramid)
{
    const mg_canvas *canvas = pyramid->canvas;
    builder b = {.pyramid = pyramid};
    if (!pyramid->fetch && !(b.pass = mg_pass_open(canvas, pyramid->plane, pyramid->walk)))
        return -1;
    for (int n = pyramid->base + 1; n <= pyramid->top; n++)
        b.parents[n] = mg_alloc(mg_block_count(mg_level_of(canvas, n)), sizeof(parent));
    b.background = mg_background_block(canvas, pyramid->plane);
    pthread_mutex_init(&b.lock, NULL);
    pthread_cond_init(&b.child_done, NULL);
    list_steps(&b);
    int status = mg_in_order("drawing", b.step_count, make_block, store_block, &b);
    free_builder(&b);
    return status;
}
