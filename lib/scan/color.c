#include "scan/color.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "scan/channel.h"
#include "scan/dye.h"

enum {
    BLUE = 0x0000FF,
    AZURE = 0x0080FF,
    CYAN = 0x00FFFF,
    GREEN = 0x00FF00,
    YELLOW = 0xFFFF00,
    ORANGE = 0xFF8000,
    RED = 0xFF0000,
    MAGENTA = 0xFF00FF,
    WHITE = 0xFFFFFF,
    GREY = 0x808080,
    /* Colours closer than this in RGB look alike; red and orange are 128 apart. */
    DISTINCT = 100,
    /* Spare colours have one sample at 255 and two in these steps: 52 * 52 * 3 of them. */
    STEP = 5,
    LEVELS = 255 / STEP + 1,
    SPARES = 3 * LEVELS * LEVELS,
};

typedef struct {
    mg_color *colors;
    bool *done;
    int count;
    int *gaps; /* for each spare colour, the squared distance to the nearest in use */
} palette;

static int squared_distance(uint32_t a, uint32_t b)
{
    int sum = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        int difference = (int)(a >> shift & 0xFF) - (int)(b >> shift & 0xFF);
        sum += difference * difference;
    }
    return sum;
}

static uint32_t spare_color(int index)
{
    uint32_t rgb = RED | (uint32_t)(index / LEVELS % LEVELS * STEP << 8 | index % LEVELS * STEP);
    int turn = index / (LEVELS * LEVELS) * 8;
    return (rgb >> turn | rgb << (24 - turn)) & WHITE;
}

static void assign(palette *p, int index, mg_color color)
{
    p->colors[index] = color;
    p->done[index] = true;
    for (int n = 0; n < SPARES; n++)
        p->gaps[n] = MG_MIN(p->gaps[n], squared_distance(spare_color(n), color.rgb));
}

/* The first of the choices that no channel's colour is close to, or 0. */
static uint32_t first_free(const palette *p, const uint32_t *choices, size_t count)
{
    for (size_t n = 0; n < count; n++) {
        bool taken = false;
        for (int other = 0; other < p->count; other++)
            taken |= p->done[other] &&
                     squared_distance(p->colors[other].rgb, choices[n]) < DISTINCT * DISTINCT;
        if (!taken)
            return choices[n];
    }
    return 0;
}

static int read_records(palette *p, const mg_stream *stream)
{
    for (const mg_record *r = NULL; (r = mg_stream_record(stream, MG_RECORD_COLOR, r));) {
        if (mg_record_check(stream, r) != 0)
            return -1;
        int channel = r->color.channel;
        uint32_t rgb = r->color.rgb;
        if (channel > p->count)
            continue;
        if (p->done[channel - 1] && p->colors[channel - 1].rgb != rgb)
            return mg_stream_fail(stream, r->source, "a second colour for channel %d; keep one",
                                  channel);
        assign(p, channel - 1, (mg_color){rgb, MG_COLOR_STATED});
    }
    return 0;
}

/* Every dye is offered its usual colour before any gets its second choice. Shorter wavelengths go
 * first, so that Cy5 is red unless a red dye is there too. */
static void color_by_dye(palette *p, const mg_stream *stream)
{
    static const uint32_t choices[MG_DYE_COUNT][2] = {
        [MG_DYE_TRANSMITTED] = {WHITE, GREY}, [MG_DYE_BLUE] = {BLUE, AZURE},
        [MG_DYE_CYAN] = {CYAN, AZURE},        [MG_DYE_GREEN] = {GREEN, CYAN},
        [MG_DYE_YELLOW] = {YELLOW, ORANGE},   [MG_DYE_ORANGE] = {ORANGE, YELLOW},
        [MG_DYE_RED] = {RED, ORANGE},         [MG_DYE_FAR_RED] = {RED, MAGENTA},
        [MG_DYE_INFRARED] = {MAGENTA, WHITE},
    };
    mg_dye *dyes = mg_alloc((size_t)p->count, sizeof *dyes);
    for (int n = 0; n < p->count; n++) {
        const char *name = mg_channel_name(stream, n + 1);
        dyes[n] = name ? mg_dye_of(name) : MG_DYE_UNKNOWN;
    }
    for (size_t choice = 0; choice < MG_COUNT(*choices); choice++)
        for (mg_dye dye = MG_DYE_UNKNOWN + 1; dye < MG_DYE_COUNT; dye++)
            for (int n = 0; n < p->count; n++) {
                bool wanted = dyes[n] == dye && !p->done[n];
                uint32_t rgb = wanted ? first_free(p, &choices[dye][choice], 1) : 0;
                if (rgb)
                    assign(p, n, (mg_color){rgb, MG_COLOR_OF_DYE});
            }
    free(dyes);
}

static uint32_t find_spare(const palette *p)
{
    /* Blue first, since the first channel is commonly the nuclear stain. */
    static const uint32_t usual[] = {BLUE, GREEN, RED, MAGENTA, CYAN, YELLOW};
    uint32_t rgb = first_free(p, usual, MG_COUNT(usual));
    int farthest = 0;
    for (int n = 1; n < SPARES; n++)
        if (p->gaps[n] > p->gaps[farthest])
            farthest = n;
    return rgb ? rgb : spare_color(farthest);
}

int mg_channel_colors(const mg_stream *stream, int count, mg_color *colors)
{
    palette p = {colors, mg_alloc((size_t)count, sizeof *p.done), count,
                 mg_alloc(SPARES, sizeof *p.gaps)};
    for (int n = 0; n < SPARES; n++)
        p.gaps[n] = INT_MAX;
    int status = read_records(&p, stream);
    if (status == 0)
        color_by_dye(&p, stream);
    for (int n = 0; status == 0 && n < count; n++)
        if (!p.done[n])
            assign(&p, n, (mg_color){find_spare(&p), MG_COLOR_SPARE});
    free(p.gaps);
    free(p.done);
    return status;
}
