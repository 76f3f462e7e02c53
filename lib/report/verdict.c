#include "report/verdict.h"

#include <math.h>
#include <stdlib.h>

static const char *counted(mg_arena *arena, int count, const char *one, const char *many)
{
    return mg_arena_format(arena, "%d %s", count, count == 1 ? one : many);
}

static const char *way_of(mg_point move, mg_arena *arena)
{
    const char *across =
        mg_arena_format(arena, "%.0f px to the %s", fabs(move.x), move.x < 0 ? "left" : "right");
    const char *down =
        mg_arena_format(arena, "%.0f px %s", fabs(move.y), move.y < 0 ? "up" : "down");
    return fabs(move.y) < 0.5   ? across
           : fabs(move.x) < 0.5 ? down
                                : mg_arena_format(arena, "%s and %s", across, down);
}

static const char *suggestion(const mg_place *place, mg_arena *arena)
{
    const double clear_lead = 1.5, least_move = 2; /* as a factor; px */
    const mg_alternative *best = place->alternatives;
    if (!place->alternative_count)
        return "";
    if (place->alternative_count > 1 && best->height < clear_lead * best[1].height)
        return " It would fit about as well in several places.";
    return hypot(best->move.x, best->move.y) < least_move
               ? " No other position fits better."
               : mg_arena_format(arena, " It would fit better %s.", way_of(best->move, arena));
}

const char *mg_place_text(const mg_report *report, const mg_place *place, mg_arena *arena)
{
    const char *text =
        "This loose tile shows only glass or noise, so an error here would hardly show.";
    if (place->kind == MG_PLACE_SEAM)
        return mg_arena_format(arena,
                               "The two tiles disagree by %.1f px along their seam, so fine detail "
                               "may look doubled there.",
                               fmin(place->residual, 1e9));
    if (place->kind == MG_PLACE_MISFIT)
        text = place->loose ? "This loose tile does not match its neighbour where they overlap, so "
                              "it is probably misplaced."
                            : "This tile does not match its neighbour where they overlap. It is "
                              "misplaced, or the specimen or the focus has changed.";
    else if (!report->inspection.specimen)
        text = "This tile is loose. Its pixels were not looked at.";
    else if (place->kind == MG_PLACE_UNPROVEN)
        text = place->neighbour < 0 ? "This loose tile shows specimen, and overlaps no other tile."
               : place->fits        ? "This loose tile matches its neighbours, but what they share "
                                      "repeats or is too little to prove its position."
                             : "This loose tile shows specimen, but its overlaps are nearly empty, "
                               "so nothing confirms its position.";
    return mg_arena_format(arena, "%s%s", text, suggestion(place, arena));
}

static void add_sentence(mg_verdict *v, mg_arena *arena, int count, const char *one,
                         const char *many)
{
    if (count)
        v->text = mg_arena_format(arena, "%s%s%s", v->text, *v->text ? " " : "",
                                  counted(arena, count, one, many));
}

static void add_tips(mg_verdict *v, const mg_report *report, bool bad, mg_arena *arena)
{
    const int *counts = report->places.counts;
    if (report->quality.unplaced)
        v->tips[v->tip_count++] = "Stitch the scan first: mg-stitch SCAN --save slide.mg";
    else if (bad)
        v->tips[v->tip_count++] = "Check the layout. If the tiles lie in the wrong order, give "
                                  "mg-stitch --grid, --order and --overlap. If "
                                  "another channel shows more detail, give --channel.";
    if (counts[MG_PLACE_MISFIT])
        v->tips[v->tip_count++] = "To mend a tile, open the viewer that mg-report --site writes, "
                                  "move the tile, and save its pin. Then run: "
                                  "mg-stitch slide.mg --pins pins.mg -o slide.ome.tif";
    if (counts[MG_PLACE_UNPROVEN])
        v->tips[v->tip_count++] =
            "A loose tile that matches its neighbours is usually right. Do not measure exact "
            "distances across its "
            "border. A wider overlap, or another channel, may prove its position.";
    if (counts[MG_PLACE_SEAM] && report->advice.given) {
        char *text = mg_advice_text(&report->advice);
        v->tips[v->tip_count++] = mg_arena_format(arena, "%s.", text);
        free(text);
    }
    if (counts[MG_PLACE_SEAM])
        v->tips[v->tip_count++] = "To hide doubled detail in a seam, draw with --blend seam.";
}

mg_verdict mg_verdict_of(const mg_report *report, mg_arena *arena)
{
    const mg_quality *q = &report->quality;
    const int *counts = report->places.counts, tiles = report->stream->tile_count;
    int doubts = (int)report->places.count - counts[MG_PLACE_EMPTY];
    /* A specimen that is too dim to place may also be too dim to see. */
    bool hardly_firm = q->trust_stated && tiles > 1 && 4 * q->firm <= tiles;
    bool bad =
        4 * counts[MG_PLACE_MISFIT] > MG_MAX(tiles, 4) || (q->unplaced == tiles && tiles > 1);
    bool unsure = doubts || hardly_firm || q->unplaced || !report->inspection.specimen;
    mg_verdict v = {bad ? "bad" : unsure ? "check" : "good", .text = ""};
    v.headline =
        bad      ? "Much of this stitch is wrong."
        : doubts ? mg_arena_format(arena, "Look at %s.", counted(arena, doubts, "place", "places"))
        : hardly_firm ? "The tiles show too little to prove this stitch."
        : q->unplaced ? "Some tiles have not been placed."
        : unsure      ? "The stream shows no fault, but the tiles were not looked at."
                      : "This stitch is good.";
    add_sentence(&v, arena, q->unplaced, "tile has not been placed.",
                 "tiles have not been placed.");
    add_sentence(&v, arena, counts[MG_PLACE_MISFIT], "tile does not match its neighbours.",
                 "tiles do not match their neighbours.");
    add_sentence(&v, arena, counts[MG_PLACE_UNPROVEN],
                 "loose tile may be right, but is not proved.",
                 "loose tiles may be right, but are not proved.");
    add_sentence(&v, arena, counts[MG_PLACE_SEAM], "seam is over a pixel off.",
                 "seams are over a pixel off.");
    add_sentence(&v, arena, counts[MG_PLACE_EMPTY], "loose tile shows only glass or noise.",
                 "loose tiles show only glass or noise.");
    if (q->trust_stated)
        v.text = mg_arena_format(arena, "%s%s%d of %s firm.", v.text, *v.text ? " " : "", q->firm,
                                 counted(arena, tiles, "tile is", "tiles are"));
    if (q->edges && isfinite(q->median))
        v.text = mg_arena_format(arena, "%s A typical seam fits to %.2f px.", v.text, q->median);
    add_tips(&v, report, bad || hardly_firm, arena);
    return v;
}
