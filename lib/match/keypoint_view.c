#include "match/keypoint_view.h"

#include <pthread.h>
#include <stdlib.h>

enum {
    PROPOSERS = 24,   /* anchors that look for their twin; finds a pattern on a tenth of the view */
    MOST_PERIODS = 3, /* two span a lattice, and a third helps at its corners */
    /* A lone twin is chance. A period also holds for half of the anchors around. */
    NEIGHBOURS = 8,
};

struct mg_coarse_levels {
    pthread_mutex_t lock;
    int count;
    mg_keypoint_level levels[MG_VIEW_LEVELS - 1];
};

/* Pixels. Anchors are whole pixels, so two measures of one period differ by less. */
static const double SAME_PERIOD = 4;

static double square_distance(mg_point a, mg_point b)
{
    return mg_dot(mg_sub(a, b), mg_sub(a, b));
}

static double correlation_at(const mg_keypoint_view *view, const mg_template *window,
                             mg_point period)
{
    mg_transform shift = mg_translation(period.x, period.y);
    return mg_lucas_kanade_through(window, &view->picture, &shift).peak;
}

/* The nearest other anchor beyond a squared distance, or -1. */
static int next_nearest(const mg_keypoint_view *view, int anchor, double *beyond)
{
    int nearest = -1;
    double least = INFINITY;
    for (int n = 0; n < view->anchor_count; n++) {
        double square = square_distance(view->anchors[n], view->anchors[anchor]);
        if (square > *beyond && square < least) {
            least = square;
            nearest = n;
        }
    }
    *beyond = least;
    return nearest;
}

static bool holds_around(const mg_keypoint_view *view, const mg_template *windows, int anchor,
                         mg_point period)
{
    double beyond = MG_TEMPLATE_AREA; /* nearer windows share pixels with the anchor's */
    int alike = 0;
    for (int k = 0, n; k < NEIGHBOURS && (n = next_nearest(view, anchor, &beyond)) >= 0; k++)
        alike += correlation_at(view, &windows[n], period) >= MG_ALIKE;
    return 2 * alike >= NEIGHBOURS;
}

/* The anchor whose window is most like this one's, or -1 if none is alike. */
static int find_twin(const mg_keypoint_view *view, const mg_template *windows, int anchor)
{
    int twin = -1;
    double best = MG_ALIKE;
    for (int n = 0; n < view->anchor_count; n++) {
        mg_moments m =
            mg_fast_kernels()->moments(windows[anchor].values.block, windows[n].values.block,
                                       MG_TEMPLATE_SIDE, MG_TEMPLATE_SIDE);
        double correlation = n != anchor && m.aa * m.bb > 0 ? m.ab / sqrt(m.aa * m.bb) : 0;
        if (correlation > best) {
            best = correlation;
            twin = n;
        }
    }
    return twin;
}

static void try_period(const mg_keypoint_view *view, const mg_template *windows, mg_point period,
                       double *repeats)
{
    for (int n = 0; n < view->anchor_count; n++)
        repeats[n] =
            fmax(repeats[n], fmax(correlation_at(view, &windows[n], period),
                                  correlation_at(view, &windows[n], mg_scale(period, -1))));
}

static double *find_repeats(const mg_keypoint_view *view)
{
    int count = view->anchor_count, period_count = 0;
    double *repeats = mg_alloc(count, sizeof *repeats);
    mg_template *windows = mg_resize(NULL, count, sizeof *windows);
    mg_point periods[PROPOSERS];
    for (int n = 0; n < count; n++)
        windows[n] = mg_anchor_template(view, n);
    for (int k = 0, proposers = MG_MIN(PROPOSERS, count); k < proposers; k++) {
        int anchor = (2 * k + 1) * count / (2 * proposers), twin = find_twin(view, windows, anchor);
        if (twin < 0)
            continue;
        mg_point period = mg_sub(view->anchors[twin], view->anchors[anchor]);
        if (holds_around(view, windows, anchor, period))
            periods[period_count++] = period;
    }
    /* The shortest periods stay within the pattern for the most anchors. */
    for (int k = 0; k < MOST_PERIODS && period_count > 0; k++) {
        mg_point shortest = periods[0];
        for (int n = 1; n < period_count; n++)
            if (mg_dot(periods[n], periods[n]) < mg_dot(shortest, shortest))
                shortest = periods[n];
        try_period(view, windows, shortest, repeats);
        int kept = 0;
        for (int n = 0; n < period_count; n++)
            if (fmin(square_distance(periods[n], shortest),
                     square_distance(periods[n], mg_scale(shortest, -1))) >
                SAME_PERIOD * SAME_PERIOD)
                periods[kept++] = periods[n];
        period_count = kept;
    }
    for (int n = 0; n < count; n++)
        mg_raster_free(&windows[n].values);
    free(windows);
    return repeats;
}

mg_keypoint_view mg_keypoint_view_new(const mg_image *image, int sample, int bin, int levels)
{
    mg_keypoint_view view = {.picture = mg_keypoint_picture(image, sample, bin, MG_VIEW_BLUR)};
    view.keypoints = mg_find_keypoints(&view.picture, MG_VIEW_BLUR, 0);
    view.coarse = mg_alloc(1, sizeof *view.coarse);
    view.coarse->count = levels - 1;
    pthread_mutex_init(&view.coarse->lock, NULL);
    for (int n = 0; n < view.keypoints.count; n++) {
        mg_keypoint p = view.keypoints.points[n];
        if (p.isolated)
            *MG_PUSH(view.anchors, view.anchor_count) = (mg_point){round(p.at.x), round(p.at.y)};
    }
    view.repeats = find_repeats(&view);
    return view;
}

const mg_keypoint_level *mg_view_level(const mg_keypoint_view *view, int level)
{
    if (!level)
        return &view->keypoints;
    mg_keypoint_level *found = &view->coarse->levels[level - 1];
    pthread_mutex_lock(&view->coarse->lock);
    if (level <= view->coarse->count && found->scale == 0)
        *found = mg_find_keypoints(&view->picture, MG_VIEW_BLUR, level);
    pthread_mutex_unlock(&view->coarse->lock);
    return found;
}

mg_template mg_anchor_template(const mg_keypoint_view *view, int anchor)
{
    mg_rect at = mg_rect_at((int)view->anchors[anchor].x, (int)view->anchors[anchor].y, 0, 0);
    return mg_template_cut(&view->picture, mg_rect_grow(at, MG_TEMPLATE_SIDE / 2));
}

void mg_keypoint_view_free(mg_keypoint_view *view)
{
    mg_raster_free(&view->picture);
    free(view->keypoints.points);
    for (int n = 0; n < view->coarse->count; n++)
        free(view->coarse->levels[n].points);
    pthread_mutex_destroy(&view->coarse->lock);
    free(view->coarse);
    free(view->anchors);
    free(view->repeats);
    *view = (mg_keypoint_view){0};
}
