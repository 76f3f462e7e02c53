#include "survey/survey.h"

#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "stream/stacks.h"
#include "survey/confirm.h"
#include "survey/free/free_layout.h"
#include "survey/irregular.h"
#include "survey/layout_record.h"
#include "survey/pins.h"
#include "survey/strays.h"

/* A layout stays unless the new one is nearer to the pairs' offsets by this many pixels, on
 * average, or mends a stray step. The offsets are no more exact than that. */
static const double LEAST_GAIN = 1;

static const char UNCONFIRMED[] = "too few tiles match to confirm the layout; it is left as it was";

typedef struct {
    mg_stream *stream;
    const mg_survey_options *options;
    mg_scan_pixels pixels;
    mg_layout_record record, stated; /* the second stays as it was read */
    mg_offset_cache *cache;
    mg_point *laid_out, *corrected; /* by tile */
    mg_point claimed;               /* the length of the stream's steps along x and y */
    mg_neighbours neighbours;
    mg_steps steps;
    bool numbered; /* the pixels have shown how the running number winds */
    size_t irregular;
} survey;

static mg_point stated_position(const survey *s, int tile)
{
    return (mg_point){s->stream->tiles[tile].x, s->stream->tiles[tile].y};
}

static void find_neighbours(survey *s)
{
    mg_neighbours_free(&s->neighbours);
    s->neighbours = mg_neighbours_find(s->laid_out, s->stream->tile_count, s->pixels.size);
}

/* A single row or column has the same overlap across it. */
static mg_point claimed_step(const survey *s)
{
    mg_point size = s->pixels.size;
    double x = s->neighbours.axes[0].spacing / size.x, y = s->neighbours.axes[1].spacing / size.y;
    return (mg_point){(x > 0 ? x : y) * size.x, (y > 0 ? y : x) * size.y};
}

/* A stated order is checked too, since a snake that is taken for a raster is a common slip. */
static int settle_numbering(survey *s)
{
    mg_layout_record *record = &s->record;
    mg_cell stated = record->open & MG_OPEN_WIDTH ? (mg_cell){0, 0} : record->grid;
    mg_numbering numbering = {0};
    if (record->numbers && !s->numbered &&
        mg_numbering_find(s->cache, &s->pixels, record->numbers, stated, &numbering))
        return -1;
    if (!numbering.length)
        return 0;
    s->numbered = true;
    mg_layout_record_renumber(record, s->stream, numbering, s->pixels.size, s->laid_out);
    find_neighbours(s);
    return 0;
}

static int measure_steps(survey *s)
{
    bool all = s->options->all_pairs || mg_neighbours_count(&s->neighbours) <= MG_SMALL_SCAN;
    if (!all && (mg_steps_sample(&s->steps, s->cache) || mg_steps_fit(&s->steps, s->cache)))
        return -1;
    if ((all || mg_irregular_count(&s->steps)) &&
        (mg_steps_measure_all(&s->steps, s->cache) || mg_steps_fit(&s->steps, s->cache) ||
         mg_strays_follow(&s->steps, s->cache)))
        return -1;
    s->irregular = mg_irregular_count(&s->steps);
    return 0;
}

static int look(survey *s, mg_survey_cue cue)
{
    mg_offset_cache_free(s->cache);
    mg_steps_free(&s->steps);
    s->steps = mg_steps_new(&s->neighbours, s->pixels.size, cue);
    s->steps.open = s->record.open;
    s->steps.claimed = s->claimed;
    if (mg_offset_cache_open(&s->cache, &s->pixels, cue) || settle_numbering(s))
        return -1;
    return s->numbered || !(s->record.open & (MG_OPEN_WIDTH | MG_OPEN_ORDER)) ? measure_steps(s)
                                                                              : 0;
}

/* One axis gives the other its overlap and scale, but not its direction. A few specks of dust are
 * too little evidence for that. */
static bool steps_known(const survey *s)
{
    for (int axis = 0; axis < MG_AXES; axis++)
        if ((s->record.open & MG_OPEN_AXES || s->steps.cue == MG_BY_DUST) &&
            s->neighbours.axes[axis].count && !s->steps.found[axis])
            return false;
    return s->steps.found[0] || s->steps.found[1];
}

/* False if the positions leave the stream's range. */
static bool correct_positions(survey *s)
{
    int count = s->stream->tile_count;
    for (int n = 0; n < count; n++)
        s->corrected[n] = mg_steps_apply(&s->steps, s->laid_out[n]);
    if (s->irregular)
        mg_irregular_shift(&s->steps, s->corrected);
    mg_pins_impose(s->stream, s->corrected);
    mg_point least = s->corrected[0];
    for (int n = 0; n < count; n++)
        least = (mg_point){fmin(least.x, s->corrected[n].x), fmin(least.y, s->corrected[n].y)};
    for (int n = 0; n < count; n++) {
        mg_point at = mg_sub(s->corrected[n], least);
        if (!(at.x <= MG_MAX_COORDINATE && at.y <= MG_MAX_COORDINATE))
            return false;
        s->corrected[n] = (mg_point){round(at.x * 10) / 10, round(at.y * 10) / 10};
    }
    return true;
}

/* Where a stated overlap is about as thin as the stage's errors, only the pairs that happen to
 * overlap more can be measured. They say that the steps are shorter, and are no fair sample. This
 * is so if a third of the pairs show nothing, and most of the rest are within those errors. */
static bool sample_is_biased(const survey *s, int axis)
{
    double error = 2 * s->steps.tolerance; /* of a loose stage */
    size_t measured = 0, far = 0;
    for (size_t n = 0; n < s->steps.count[axis]; n++) {
        const mg_offset_peak *seen = mg_steps_trusted(&s->steps, axis, n);
        mg_point stated = mg_steps_stated(&s->steps, axis, n);
        measured += seen != NULL;
        far += seen && mg_distance_between(seen->offset, stated) > error;
    }
    return mg_along(mg_sub(s->pixels.size, s->claimed), axis) < error &&
           3 * measured < 2 * s->steps.count[axis] && 2 * far <= measured;
}

/* Whether the measured pairs call for the new positions in place of the stream's. */
static bool worth_changing(const survey *s)
{
    if (s->options->if_needed && sample_is_biased(s, MG_ALONG_X) && sample_is_biased(s, MG_ALONG_Y))
        return false;
    double gain = 0, pairs = 0, worst = 0;
    for (int axis = 0; axis < MG_AXES; axis++)
        for (size_t n = 0; n < s->steps.count[axis]; n++) {
            const mg_offset_peak *seen = mg_steps_trusted(&s->steps, axis, n);
            if (!seen)
                continue;
            mg_pair p = mg_steps_pair(&s->steps, axis, n);
            double before = mg_distance_between(
                seen->offset, mg_sub(stated_position(s, p.j), stated_position(s, p.i)));
            gain += before -
                    mg_distance_between(seen->offset, mg_sub(s->corrected[p.j], s->corrected[p.i]));
            worst = fmax(worst, before);
            pairs++;
        }
    double least = fmin(LEAST_GAIN * pairs, s->irregular ? s->steps.tolerance : INFINITY);
    return gain > least && !(s->options->if_needed && worst <= mg_confirm_reach(s->pixels.size));
}

/* The most that the new positions change a step between neighbours. */
static double largest_change(const survey *s)
{
    double largest = 0;
    for (const mg_axis_pairs *a = s->neighbours.axes; a < s->neighbours.axes + MG_AXES; a++)
        for (const mg_pair *p = a->pairs; a->count && p < a->pairs + a->count; p++)
            largest = fmax(
                largest,
                mg_distance_between(mg_sub(s->corrected[p->j], s->corrected[p->i]),
                                    mg_sub(stated_position(s, p->j), stated_position(s, p->i))));
    return largest;
}

static const char *write_positions(survey *s)
{
    for (int n = 0; n < s->stream->tile_count; n++) {
        mg_tile *tile = &s->stream->tiles[n];
        tile->x = s->corrected[n].x;
        tile->y = s->corrected[n].y;
        tile->source.line = NULL;
    }
    const char *text = mg_layout_record_conclude(&s->record, s->stream, &s->steps);
    mg_layout_record_write(&s->record, s->stream);
    return s->irregular ? mg_arena_format(&s->stream->arena, "%s; %zu %s off the grid", text,
                                          s->irregular, s->irregular > 1 ? "steps are" : "step is")
                        : text;
}

/* Gives the line for the user, or NULL if that has been part of a warning. */
static const char *adopt_positions(survey *s)
{
    mg_arena *arena = &s->stream->arena;
    double change = largest_change(s);
    const char *found = write_positions(s);
    const char *stated = mg_layout_record_changes(&s->stated, &s->record, arena);
    if (!stated && s->stated.open)
        return found;
    /* Registration finds the same from either layout. Only a user who asks for it gets this. */
    bool slight = !stated && !s->options->if_needed && change <= mg_confirm_reach(s->pixels.size);
    if (!stated)
        stated = mg_arena_format(arena,
                                 "positions (an overlap of %s%%, with steps off by up to %.0f px)",
                                 mg_overlap_text(arena, s->claimed, s->pixels.size), change);
    const char *line = mg_arena_format(arena, "replacing the stated %s by what the pixels show: %s",
                                       stated, found);
    if (slight)
        return line;
    mg_warn("%s", line);
    return NULL;
}

/* Where only the directions were open, a stated overlap or pixel size that is near enough for
 * registration stays as it is, like a layout file's. */
static void keep_stated_lengths(survey *s)
{
    if (!s->options->if_needed || s->record.open & (MG_OPEN_OVERLAP | MG_OPEN_SCALE) ||
        !s->record.open || s->irregular)
        return;
    mg_steps square = s->steps;
    for (int axis = 0; axis < MG_AXES; axis++) {
        double spacing = s->neighbours.axes[axis].spacing;
        mg_point unit = s->steps.unit[axis];
        int along = fabs(unit.y) > fabs(unit.x);
        double length =
            spacing > 0 && s->record.grid.column ? mg_along(s->claimed, along) / spacing : 1;
        length = copysign(length, mg_along(unit, along));
        square.unit[axis] = along ? (mg_point){0, length} : (mg_point){length, 0};
        if (mg_distance_between(unit, square.unit[axis]) * spacing > s->steps.tolerance / 2)
            return;
    }
    s->steps = square;
}

/* Where no grid fits, or some tiles may not fit it. `believed`: the stream's positions mean
 * something. */
static int look_beyond_grid(survey *s, bool believed, const char **conclusion)
{
    mg_grid_outcome grid = {&s->pixels, s->steps.cue == MG_BY_TEXTURE ? s->cache : NULL, &s->stated,
                            believed ? &s->steps : NULL, s->irregular > 0};
    bool settled;
    if (mg_free_layout(s->stream, &grid, &settled, conclusion))
        return -1;
    return !settled && s->stated.open ? mg_layout_record_fail(&s->stated, s->stream) : 0;
}

static bool was_laid_out_freely(const mg_stream *stream)
{
    const mg_record *record = mg_stream_record(stream, MG_RECORD_LAYOUT, NULL);
    return record && record->layout.origin && strcmp(record->layout.origin, MG_FREE_SOURCE) == 0;
}

static bool has_layers(const mg_stream *stream)
{
    for (int n = 1; n < stream->tile_count; n++)
        if (2 * fabs(mg_expected_z(stream, n) - mg_expected_z(stream, 0)) > stream->tiles->depth)
            return true;
    return false;
}

static int conduct(survey *s, const char **conclusion)
{
    int open = s->record.open;
    if (s->stream->tile_count == 1) {
        if (open)
            mg_layout_record_write(&s->record, s->stream);
        return 0;
    }
    /* Projections cannot show how layers lie on each other, and only a layout file has those. */
    if (!open && has_layers(s->stream))
        return 0;
    bool free_before = was_laid_out_freely(s->stream);
    if (free_before && s->options->if_needed)
        return 0;
    if (free_before || !mg_stream_has_positions(s->stream)) {
        *conclusion = UNCONFIRMED;
        return look_beyond_grid(s, false, conclusion);
    }
    find_neighbours(s);
    s->claimed = claimed_step(s);
    mg_confirmation quick = {0};
    if (s->options->if_needed && !open && mg_confirm(&s->pixels, &s->neighbours, &quick))
        return -1;
    if (quick.confirmed)
        return quick.turned ? mg_check_turns(s->stream, &s->pixels, &s->stated, conclusion) : 0;
    if (look(s, MG_BY_TEXTURE) || (!steps_known(s) && look(s, MG_BY_DUST)))
        return -1;
    if (steps_known(s))
        keep_stated_lengths(s);
    if (!steps_known(s) || !correct_positions(s)) {
        *conclusion = UNCONFIRMED;
        return look_beyond_grid(s, !open, conclusion);
    }
    if (open || worth_changing(s))
        *conclusion = adopt_positions(s);
    else if (!s->options->if_needed)
        *conclusion = "the layout is right as it is";
    return look_beyond_grid(s, true, conclusion);
}

int mg_survey(mg_stream *stream, const mg_survey_options *options, const char **conclusion)
{
    survey s = {.stream = stream, .options = options};
    s.pixels = (mg_scan_pixels){.stream = stream, .skip_unreadable = options->skip_unreadable};
    *conclusion = NULL;
    if (!stream->tile_count)
        return mg_fail("the stream has no tile; begin the pipeline with mg-tiles");
    if (mg_registration_channel(stream, options->channel, &s.pixels.channel))
        return -1;
    s.stated = s.record = mg_layout_record_read(stream);
    s.laid_out = mg_alloc(2 * (size_t)stream->tile_count, sizeof *s.laid_out);
    s.corrected = s.laid_out + stream->tile_count;
    for (int n = 0; n < stream->tile_count; n++) {
        s.laid_out[n] = stated_position(&s, n);
        s.pixels.size = (mg_point){fmax(s.pixels.size.x, stream->tiles[n].width),
                                   fmax(s.pixels.size.y, stream->tiles[n].height)};
    }
    int status = conduct(&s, conclusion);
    mg_steps_free(&s.steps);
    mg_neighbours_free(&s.neighbours);
    mg_offset_cache_free(s.cache);
    free(s.record.numbers);
    free(s.laid_out);
    return status;
}
