#include "refine/refine.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "refine/choose_own.h"
#include "refine/measure.h"
#include "refine/shared.h"
#include "stream/part.h"

enum {
    FEWEST_TELLING = 4, /* matches of an overlap, for their misfit to mean something */
    /* The finest field takes 50 KB a tile while it is fitted, and the others 10 at most. */
    MOST_FINELY_FITTED = 5000,
};

/* Pixels along each axis, beyond their noise: if the stream's own matches fit this well, over the
 * scan and in its worst overlap, no tile is read. */
static const double close_fit = 0.06, close_overlap = 0.3;

typedef struct {
    mg_stream *stream;
    const mg_refine_options *options;
    mg_overlaps overlaps;
    bool located, has_images;
    bool follows; /* the tiles are fitted to another cycle, whose shared distortion they have */
} refining;

/* Whether the matches in the stream leave room for a correction; or are too few to tell. */
static bool may_need_more(const mg_overlaps *overlaps, size_t *worst)
{
    mg_match_error *errors = NULL;
    size_t count = 0, telling = 0;
    double most = 0;
    for (const mg_overlap *o = overlaps->items; o < overlaps->items + overlaps->count; o++) {
        mg_overlap_optics optics = mg_overlap_optics_of(overlaps->stream, o, NULL);
        for (size_t n = 0; n < o->count && o->reliable; n++)
            *MG_PUSH(errors, count) = (mg_match_error){
                mg_misfit_of(&optics, &o->matches[n]).residual, o->matches[n].precision};
        if (!o->reliable || o->count < FEWEST_TELLING)
            continue;
        double excess = mg_excess_variance(errors + count - o->count, o->count);
        *worst = excess > most ? (size_t)(o - overlaps->items) : *worst;
        most = fmax(most, excess);
        telling++;
    }
    bool may = count && (!telling || most > close_overlap * close_overlap ||
                         mg_excess_variance(errors, count) > close_fit * close_fit);
    free(errors);
    return may;
}

static bool any_tile_exists(const mg_stream *stream)
{
    for (int n = 0; n < stream->tile_count; n++)
        if (access(stream->tiles[n].path, F_OK) == 0)
            return true;
    return false;
}

/* The stages before need no images, so a stream may well have come without them. */
static int measure(refining *r, mg_overlap_list list)
{
    if (!r->located && !r->options->no_images) {
        mg_locate_options locate = r->options->locate;
        locate.optional = r->located = true;
        if (mg_locate_files(r->stream, locate) != 0)
            return -1;
        r->has_images = any_tile_exists(r->stream);
        if (!r->has_images)
            mg_warn("%s: cannot open it, or any other tile, so only the stream's own matches are "
                    "used; give --folder if the tiles have moved, or else --no-images",
                    r->stream->tiles->path);
    }
    return r->has_images ? mg_overlaps_measure(&r->overlaps, list, r->options->channel) : 0;
}

/* A `lens` record of either stream is part of its shared distortion. */
static int take_given(const refining *r, mg_shared_fit *fit)
{
    const mg_stream *given = r->options->given;
    const mg_shared_distortion *d = mg_stream_distortion(given, fit->width, fit->height);
    if (!d && given->distortion_count)
        return mg_fail("%s: its distortion is for tiles of %dx%d pixels, but these are %dx%d",
                       r->options->given_name, given->distortions->width,
                       given->distortions->height, fit->width, fit->height);
    if (!d && given->lens == 0)
        return mg_fail("%s: it has no distortion record; give a stream in which mg-refine found a "
                       "lens or a distortion",
                       r->options->given_name);
    fit->lens = (given->lens - r->stream->lens) * mg_corner_radius(fit->width, fit->height);
    if (d) {
        fit->term_count = d->polynomial.count;
        memcpy(fit->terms, d->polynomial.terms, (size_t)fit->term_count * sizeof *fit->terms);
    }
    mg_point terms[MG_MOST_TERMS];
    if (mg_polynomial_slope(mg_shared_record(fit, terms).polynomial, fit->width, fit->height) >
        MG_MOST_SHARED_SLOPE)
        return mg_fail("%s: its lens is too strong to be taken over; copy its lens record instead",
                       r->options->given_name);
    return 0;
}

static void write_records(refining *r, const mg_shared_distortion *shared, mg_own_model model)
{
    mg_own_fit fit = mg_own_fit_new(&r->overlaps, shared, model);
    mg_own_fit_all(&fit);
    if (shared->polynomial.count)
        mg_stream_add_distortion(r->stream, *shared);
    for (int tile = 0; tile < r->stream->tile_count; tile++) {
        mg_point knots[MG_MOST_MODES];
        if (!mg_is_anchor(&r->overlaps, tile))
            mg_stream_add_deformation(r->stream, mg_own_record(&fit, tile, knots));
    }
    mg_own_fit_free(&fit);
}

static const char *describe(refining *r, const mg_shared_fit *shared, const mg_own_choice *own)
{
    mg_arena *arena = &r->stream->arena;
    const char *parts[3], *text = "";
    int count = 0;
    if (r->options->given && !r->follows)
        parts[count++] = "the given distortion";
    else if (shared->term_count)
        parts[count++] = "a distortion that all tiles share";
    else if (shared->lens != 0)
        parts[count++] =
            mg_arena_format(arena, "a lens that moves the corners by %.1f px", fabs(shared->lens));
    if (own->model.turn > 0)
        parts[count++] = "each tile's turn and scale";
    if (!count && !own->model.level)
        parts[count++] = "each tile's place";
    if (own->model.level)
        parts[count++] = "each tile's deformation";
    for (int n = 0; n < count; n++)
        text = mg_arena_format(arena, "%s%s%s", text,
                               !n              ? ""
                               : n < count - 1 ? ", "
                                               : ", and ",
                               parts[n]);
    return mg_arena_format(arena, "corrected %s; the seam error went from %.2f to %.2f px", text,
                           own->before, own->after);
}

static mg_own_model most_own(const refining *r, const mg_shared_fit *shared)
{
    mg_own_model most = {0};
    /* Their edges may be chance, which a tile's own freedom could fit and a shared one cannot. */
    if (r->overlaps.all_loose)
        return most;
    if (r->options->most >= MG_REFINE_SIMILARITY)
        most = (mg_own_model){.turn = shared->turn, .scale = shared->scale};
    if (r->options->most >= MG_REFINE_FIELD)
        most.level = MG_FIELD_LEVELS - (r->stream->tile_count > MOST_FINELY_FITTED);
    return most;
}

/* The models are chosen on a sample, so that the rest is read only if each tile needs its own. */
static int fit_sample(refining *r, mg_overlap_list sample, const char **conclusion)
{
    const mg_refine_options *o = r->options;
    mg_shared_fit fit = mg_shared_none(&r->overlaps, sample);
    bool given = o->given && !r->follows;
    if ((given && take_given(r, &fit) != 0) || measure(r, sample) != 0)
        return -1;
    mg_shared_choose(&fit, &r->overlaps, sample,
                     given || r->follows         ? 0
                     : o->most == MG_REFINE_LENS ? 1
                                                 : MG_MOST_DEGREE);
    mg_point terms[MG_MOST_TERMS];
    mg_shared_distortion shared = mg_shared_record(&fit, terms);
    /* The stream's own record then holds, since this one is for tiles of no size. */
    shared.width *= !r->follows;
    mg_own_choice own = mg_own_choose(&r->overlaps, sample, &shared, most_own(r, &fit));
    /* Cycles that do not quite agree have strained each other's seams, which shifts alone undo. */
    bool each = own.model.turn > 0 || own.model.level || r->stream->cycle_count;
    if (!given && !(own.helps && (each || shared.polynomial.count)))
        return 0;
    mg_overlap_list all = mg_overlaps_all(&r->overlaps);
    int status = each ? measure(r, all) : 0;
    free(all.items);
    if (status != 0)
        return -1;
    write_records(r, &shared, own.model);
    *conclusion = describe(r, &fit, &own);
    return 0;
}

static int refine_scan(mg_stream *stream, int cycle, const mg_refine_options *options,
                       const char **conclusion)
{
    refining r = {stream, options, .follows = cycle != stream->reference};
    size_t worst = 0;
    int status = mg_overlaps_find(&r.overlaps, stream, cycle);
    if (status == 0 && (may_need_more(&r.overlaps, &worst) || (options->given && !r.follows))) {
        mg_overlap_list sample = mg_overlaps_sample(&r.overlaps, worst);
        status = fit_sample(&r, sample, conclusion);
        free(sample.items);
    }
    mg_overlaps_free(&r.overlaps);
    return status;
}

/* The reference is refined by itself, so that the mosaic has its shape. Each other cycle is then
 * fitted to it, and to the one before. */
static int refine_cycle(mg_stream *stream, int cycle, const mg_refine_options *options)
{
    bool *keep = mg_alloc((size_t)stream->tile_count, sizeof *keep);
    for (int n = 0; n < stream->tile_count; n++) {
        int own = stream->tiles[n].cycle;
        keep[n] = own == cycle || own == stream->reference ||
                  (own == cycle - 1 && cycle != stream->reference);
    }
    mg_stream_part part = mg_stream_part_of(stream, keep);
    size_t distortions = part.stream.distortion_count, deformations = part.stream.deformation_count;
    const char *conclusion = NULL;
    int status = refine_scan(&part.stream, cycle, options, &conclusion);
    for (; distortions < part.stream.distortion_count; distortions++)
        mg_stream_add_distortion(stream, part.stream.distortions[distortions]);
    for (; deformations < part.stream.deformation_count; deformations++) {
        mg_deformation own = part.stream.deformations[deformations];
        own.tile = part.tiles[own.tile];
        mg_stream_add_deformation(stream, own);
    }
    if (conclusion)
        mg_note("cycle %d: %s", cycle + 1, conclusion);
    mg_stream_part_free(&part);
    free(keep);
    return status != 0 ? -1 : mg_stream_settle(stream);
}

int mg_refine(mg_stream *stream, const mg_refine_options *options, const char **conclusion)
{
    *conclusion = NULL;
    mg_stream_drop_stale(stream, MG_FROM_ALIGNMENT);
    if (options->most == MG_REFINE_NONE)
        return 0;
    for (const mg_tile *tile = stream->tiles; tile < stream->tiles + stream->tile_count; tile++)
        if (!tile->placed)
            return mg_stream_fail(stream, tile->source,
                                  "tile %s has no transform; run mg-align first", tile->id);
    if (!stream->cycle_count)
        return refine_scan(stream, 0, options, conclusion);
    int status = 0;
    for (int n = -1; n < stream->cycle_count && status == 0; n++) {
        int cycle = n < 0 ? stream->reference : n;
        if (n != stream->reference && !stream->cycles[cycle].fixed)
            status = refine_cycle(stream, cycle, options);
    }
    return status;
}
