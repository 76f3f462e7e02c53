/* Rectangles along the axes: of whole pixels, and the bounding boxes of points between pixels. */
#ifndef MG_MATH_RECT_H
#define MG_MATH_RECT_H

#include "base/memory.h"
#include "math/geometry.h"

/* Whole pixels, or whole offsets, from (x0, y0) up to but not including (x1, y1). */
typedef struct {
    int x0, y0, x1, y1;
} mg_rect;

static inline mg_rect mg_rect_at(int x, int y, int width, int height)
{
    return (mg_rect){x, y, x + width, y + height};
}

static inline int mg_rect_width(mg_rect r)
{
    return r.x1 - r.x0;
}

static inline int mg_rect_height(mg_rect r)
{
    return r.y1 - r.y0;
}

/* The shorter side, which is 0 or less for an empty rectangle. */
static inline int mg_rect_narrow(mg_rect r)
{
    return MG_MIN(mg_rect_width(r), mg_rect_height(r));
}

static inline bool mg_rect_is_empty(mg_rect r)
{
    return mg_rect_narrow(r) <= 0;
}

static inline double mg_rect_area(mg_rect r)
{
    return mg_rect_narrow(r) > 0 ? (double)mg_rect_width(r) * mg_rect_height(r) : 0;
}

static inline mg_rect mg_rect_meet(mg_rect a, mg_rect b)
{
    return (mg_rect){MG_MAX(a.x0, b.x0), MG_MAX(a.y0, b.y0), MG_MIN(a.x1, b.x1),
                     MG_MIN(a.y1, b.y1)};
}

static inline mg_rect mg_rect_join(mg_rect a, mg_rect b)
{
    return (mg_rect){MG_MIN(a.x0, b.x0), MG_MIN(a.y0, b.y0), MG_MAX(a.x1, b.x1),
                     MG_MAX(a.y1, b.y1)};
}

static inline mg_rect mg_rect_grow(mg_rect r, int by)
{
    return (mg_rect){r.x0 - by, r.y0 - by, r.x1 + by, r.y1 + by};
}

static inline mg_rect mg_rect_move(mg_rect r, int x, int y)
{
    return (mg_rect){r.x0 + x, r.y0 + y, r.x1 + x, r.y1 + y};
}

static inline bool mg_rect_holds(mg_rect r, int x, int y)
{
    return x >= r.x0 && x < r.x1 && y >= r.y0 && y < r.y1;
}

/* From (x0, y0) up to (x1, y1). */
typedef struct {
    double x0, y0, x1, y1;
} mg_box;

/* Holds nothing, and grows to fit what is added. */
#define MG_EMPTY_BOX ((mg_box){INFINITY, INFINITY, -INFINITY, -INFINITY})

/* If they are apart, x1 - x0 or y1 - y0 is minus the gap. */
static inline mg_box mg_box_meet(mg_box a, mg_box b)
{
    return (mg_box){MG_MAX(a.x0, b.x0), MG_MAX(a.y0, b.y0), MG_MIN(a.x1, b.x1), MG_MIN(a.y1, b.y1)};
}

/* A NaN in `b` is left out. */
static inline mg_box mg_box_join(mg_box a, mg_box b)
{
    return (mg_box){MG_MIN(b.x0, a.x0), MG_MIN(b.y0, a.y0), MG_MAX(b.x1, a.x1), MG_MAX(b.y1, a.y1)};
}

static inline mg_box mg_box_add(mg_box box, mg_point p)
{
    return mg_box_join(box, (mg_box){p.x, p.y, p.x, p.y});
}

#endif
