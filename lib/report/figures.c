#include "report/figures.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DECIMALS = 4 }; /* as of the stream's positions */

void mg_report_figures(const mg_report *report, mg_figure figures[MG_FIGURE_COUNT])
{
    const mg_quality *q = &report->quality;
    double tiles = report->stream->tile_count, pairs = (double)q->pairs, edges = (double)q->edges;
    const mg_figure all[] = {
        {"tiles", "Tiles", "The fields of view in the scan.", tiles, NAN},
        {"firm", "Firm tiles", "The pixels prove where these lie.", q->firm, tiles},
        {"loose", "Loose tiles", "These lie at the best guess, which is often right.",
         tiles - q->firm, tiles},
        {"unplaced", "Tiles not placed", "These still lie where the layout put them.", q->unplaced,
         tiles},
        {"components", "Groups", "Sets of tiles that matches join. A lone tile counts as one.",
         q->components, NAN},
        {"largest", "Tiles in the largest group", "Ideally, all that show specimen.", q->largest,
         tiles},
        {"pairs", "Pairs", "Neighbouring tiles for which some offset seemed to fit.", pairs, NAN},
        {"candidates", "Candidates", "All those offsets. A repeating pattern gives a pair several.",
         (double)q->candidates, NAN},
        {"edges", "Edges kept", "Pairs with a candidate that agrees with the rest of the scan.",
         edges, pairs},
        {"dummy", "Pairs given up", "None of their candidates agrees with the rest of the scan.",
         (double)q->dummy, pairs},
        {"weak", "Pairs dropped for a low score", "Only mg-prune --min-score drops any.",
         (double)q->weak, pairs},
        {"not_strongest", "Best score overruled",
         "Pairs in which the rest of the scan chose a weaker candidate.", (double)q->not_strongest,
         edges},
        {"matches", "Matches", "Points that were found in both tiles of a kept edge.",
         (double)q->matches, NAN},
        {"rms", "Residual, px",
         "How far apart the two ends of a match lie in the mosaic, as a root mean square. Under "
         "half a pixel is good.",
         q->rms, NAN},
        {"median", "Typical seam, px", "The median of each edge's own residual.", q->median, NAN},
        {"worst", "Worst seam, px", "The largest of those.", q->worst, NAN},
        {"lens", "Lens distortion",
         "What mg-align --lens found, as a share of the way to a tile's corner.",
         report->stream->lens, NAN},
    };
    _Static_assert(MG_COUNT(all) == MG_FIGURE_COUNT, "the header counts the figures");
    memcpy(figures, all, sizeof all);
}

const char *mg_figure_text(double value, char text[MG_NUMBER_SIZE])
{
    /* awk reads this as a number, and would read "inf" as 0. */
    static const double HUGE_RESIDUAL = 1e12;
    mg_format_real(text, fmin(value, HUGE_RESIDUAL), DECIMALS);
    return text;
}

static void print_cycle(const mg_cycle_quality *cycle, int number, FILE *file)
{
    const mg_figure figures[] = {{"tiles", .value = cycle->tiles},
                                 {"firm", .value = cycle->firm},
                                 {"loose", .value = cycle->tiles - cycle->firm},
                                 {"within", .value = cycle->within},
                                 {"across", .value = cycle->across}};
    char text[MG_NUMBER_SIZE];
    for (const mg_figure *f = figures; f < figures + MG_COUNT(figures); f++)
        if (!isnan(f->value))
            fprintf(file, "cycle%d_%s=%s\n", number, f->name, mg_figure_text(f->value, text));
}

void mg_report_print(const mg_report *report, FILE *file)
{
    mg_figure figures[MG_FIGURE_COUNT];
    char text[MG_NUMBER_SIZE];
    mg_report_figures(report, figures);
    for (int n = 0; n < MG_FIGURE_COUNT; n++)
        if (!isnan(figures[n].value))
            fprintf(file, "%s=%s\n", figures[n].name, mg_figure_text(figures[n].value, text));
    fprintf(file, "model=%s\n", mg_model_name(mg_align_model_of(report->stream).model));
    const mg_advice *advice = &report->advice;
    fprintf(file, "suggest=%s%s\n", advice->given ? mg_model_name(advice->fit.model) : "none",
            advice->given && advice->fit.lens ? ",lens" : "");
    for (int n = 0; n < report->stream->cycle_count; n++)
        print_cycle(&report->quality.cycles[n], n + 1, file);
}

void mg_report_print_edges(const mg_report *report, FILE *file)
{
    const mg_tile *tiles = report->stream->tiles;
    for (size_t n = 0; n < report->quality.edges; n++) {
        const mg_seam *seam = &report->quality.seams[n];
        const mg_edge *edge = seam->edge;
        char score[MG_NUMBER_SIZE], residual[MG_NUMBER_SIZE];
        fprintf(file, "i=%s j=%s k=%d score=%s matches=%zu residual=%s\n", tiles[edge->link.i].id,
                tiles[edge->link.j].id, edge->link.k, mg_figure_text(edge->score, score),
                edge->match_count, mg_figure_text(seam->residual, residual));
    }
}

void mg_report_print_tiles(const mg_report *report, FILE *file)
{
    const mg_stream *stream = report->stream;
    struct {
        int edges;
        double worst;
    } *by_tile = mg_alloc((size_t)stream->tile_count, sizeof *by_tile);
    for (size_t n = 0; n < 2 * report->quality.edges; n++) {
        const mg_seam *seam = &report->quality.seams[n / 2];
        int tile = n % 2 ? seam->edge->link.j : seam->edge->link.i;
        by_tile[tile].edges++;
        by_tile[tile].worst = fmax(by_tile[tile].worst, seam->residual);
    }
    for (int n = 0; n < stream->tile_count; n++) {
        char text[MG_NUMBER_SIZE];
        fprintf(file, "tile=%s trust=%s component=%s edges=%d", stream->tiles[n].id,
                stream->tiles[n].trust == MG_TRUST_FIRM ? "firm" : "loose",
                stream->tiles[report->quality.component[n]].id, by_tile[n].edges);
        if (by_tile[n].edges)
            fprintf(file, " worst=%s", mg_figure_text(by_tile[n].worst, text));
        fputc('\n', file);
    }
    free(by_tile);
}

void mg_report_print_places(const mg_report *report, FILE *file)
{
    const mg_tile *tiles = report->stream->tiles;
    for (size_t n = 0; n < report->places.count; n++) {
        const mg_place *place = &report->places.items[n];
        char x[MG_NUMBER_SIZE], y[MG_NUMBER_SIZE];
        fprintf(file, "place=%zu kind=%s tile=%s x=%s y=%s", n + 1, mg_place_kind_name(place->kind),
                tiles[place->tile].id, mg_figure_text(round(place->at.x), x),
                mg_figure_text(round(place->at.y), y));
        if (place->neighbour >= 0)
            fprintf(file, " neighbour=%s", tiles[place->neighbour].id);
        fputc('\n', file);
    }
}

char *mg_report_summary(const mg_report *report)
{
    const mg_quality *q = &report->quality;
    int tiles = report->stream->tile_count;
    char residual[64] = "";
    if (q->edges)
        snprintf(residual, sizeof residual, ", RMS residual %.2f px", q->rms);
    return mg_format("%d tile%s: %d firm, %d loose; %zu edge%s%s", tiles, tiles == 1 ? "" : "s",
                     q->firm, tiles - q->firm, q->edges, q->edges == 1 ? "" : "s", residual);
}

static int parse_limit(const char *text, size_t length, mg_limit *limit)
{
    mg_figure figures[MG_FIGURE_COUNT];
    static const mg_stream none;
    mg_report_figures(&(mg_report){.stream = &none}, figures);
    size_t name = strcspn(text, "<>,");
    if (name == length)
        return mg_fail(
            "a figure, < or >, and a number, in quotes, such as 'rms>0.5' or 'firm<90%%'");
    while (strlen(figures[limit->figure].name) != name ||
           strncmp(figures[limit->figure].name, text, name) != 0) {
        if (++limit->figure < MG_FIGURE_COUNT)
            continue;
        mg_error_set("one of the figures %s", figures[0].name);
        for (int n = 1; n < MG_FIGURE_COUNT; n++)
            mg_error_set("%s, %s", mg_error(), figures[n].name);
        return -1;
    }
    const mg_figure *figure = &figures[limit->figure];
    limit->above = text[name] == '>';
    limit->or_equal = text[name + 1] == '=';
    limit->percent = text[length - 1] == '%';
    size_t start = name + 1 + limit->or_equal;
    if (limit->percent && isnan(figure->whole))
        return mg_fail("a plain number for %s, not a percentage", figure->name);
    if (!mg_parse_real(text + start, length - start - limit->percent, &limit->bound))
        return mg_fail("a number after '%.*s'", (int)start, text);
    return 0;
}

int mg_limits_parse(const char *text, void *target)
{
    mg_limits *limits = target;
    char *packed = mg_alloc(strlen(text) + 1, 1), *at = packed;
    for (; *text; text++)
        if (*text != ' ')
            *at++ = *text;
    int status = 0;
    at = packed;
    for (bool more = true; more && !status; at++) {
        size_t length = strcspn(at, ",");
        status = parse_limit(at, length, MG_PUSH(limits->items, limits->count));
        at += length;
        more = *at != '\0';
    }
    free(packed);
    return status;
}

/* Says how the limit is broken, or gives NULL. */
static char *breach(const mg_limit *limit, const mg_figure *figure)
{
    if (isnan(figure->value))
        return mg_format("%s has no value, as no edge was kept", figure->name);
    double value = limit->percent ? 100 * figure->value / fmax(figure->whole, 1) : figure->value;
    if (value == limit->bound ? !limit->or_equal : (value > limit->bound) != limit->above)
        return NULL;
    char text[MG_NUMBER_SIZE];
    const char *unit = limit->percent ? "%" : "";
    return mg_format("%s is %s%s, %s%s %g%s", figure->name, mg_figure_text(value, text), unit,
                     limit->or_equal ? "at or " : "", limit->above ? "over" : "under", limit->bound,
                     unit);
}

int mg_limits_check(const mg_limits *limits, const mg_report *report)
{
    mg_figure figures[MG_FIGURE_COUNT];
    mg_report_figures(report, figures);
    int status = 0;
    for (size_t n = 0; n < limits->count; n++) {
        char *text = breach(&limits->items[n], &figures[limits->items[n].figure]);
        if (text)
            status =
                mg_fail("%s%s %s", status ? mg_error() : "--fail-if", status ? ";" : ":", text);
        free(text);
    }
    return status;
}
