/* Consecutive tiles are measured first, which refutes most scan orders. Then the likeliest one
 * names pairs that should match across its runs, again and again, until one is borne out. */
#include "survey/numbering.h"

#include <stdlib.h>

#include "base/words.h"
#include "math/statistics.h"
#include "survey/confirm.h"
#include "survey/scan_order.h"

enum {
    SPARSEST = 8, /* numbers to a tile; beyond that they are times or positions, not a count */
    BATCH = 16,   /* pairs that are measured at a time */
    ENOUGH_CONTACTS = 32,
    CONSECUTIVE_SAMPLE = 160, /* finds five contacts where one pair in thirty has specimen */
    ROUND = 4,                /* pairs of one test, beside two at the ends of a run */
    MOST_ROUNDS = 24,         /* for one order: a sample as large as that of a layout's axis */
    MOST_PAIRS = 1500,        /* for all of them: about ten seconds */
    RIVAL_ROUNDS = 3, /* more than the winner had, which may have won on consecutive tiles alone */
    NEEDED_SUPPORT = 3, /* two might be two look-alikes */
};

/* Side-by-side tiles are offset across their axis by less than this share of the step along it:
 * a camera turned 10 degrees gives 0.25, a row that is 200 px off 0.35, a diagonal 1. */
static const double MOST_ASIDE = 0.6;
/* A match with less than this share of the usual correlation may be a look-alike. */
static const double FAINT = 0.5;

/* Two tiles that match side by side. */
typedef struct {
    mg_pair pair;
    mg_point offset;
    double rho;
} contact;

typedef struct {
    mg_offset_cache *cache;
    mg_point size;
    const int *numbers;
    int tiles, low, high;
    int *tile_at; /* by number, from `low`; -1 for a hole */
    mg_scan_orders orders;
    mg_words asked; /* pairs, so that none counts twice */
    mg_arena keys;
    mg_pair batch[BATCH];
    size_t waiting;
    contact *contacts;
    int contact_count, learnt, status;
    double turn, rho; /* what is usual among consecutive tiles; the turn is in radians */
} search;

/* The pair's best sure match as side-by-side tiles, or NULL. */
static const mg_offset_peak *side_by_side(const mg_offset_peaks *seen, mg_point size)
{
    const mg_offset_peak *best = NULL;
    double most = 0;
    for (const mg_offset_peak *s = seen->items; s < seen->items + seen->count; s++) {
        double x = fabs(s->offset.x) / size.x, y = fabs(s->offset.y) / size.y;
        double weight = mg_offset_peak_weight(s) * mg_step_odds(s->offset, size);
        if (s->sure && fmin(x, y) <= MOST_ASIDE * fmax(x, y) && weight > most) {
            most = weight;
            best = s;
        }
    }
    return best;
}

/* Measures the pairs that wait. A failure stays in `status`. */
static void measure(search *s)
{
    mg_offset_peaks seen[BATCH];
    if (s->status == 0)
        s->status = mg_offset_cache_measure(s->cache, s->batch, s->waiting, seen);
    for (size_t n = 0; s->status == 0 && n < s->waiting; n++) {
        const mg_offset_peak *match = side_by_side(&seen[n], s->size);
        if (match)
            *MG_PUSH(s->contacts, s->contact_count) =
                (contact){s->batch[n], match->offset, match->rho};
    }
    s->waiting = 0;
}

/* The angle from the nearest axis, once `turn` is taken away. */
static double slant(mg_point offset, double turn)
{
    return remainder(atan2(offset.y, offset.x) - turn, M_PI / 2);
}

static void find_usual(search *s)
{
    size_t count = (size_t)s->contact_count;
    double *slants = mg_alloc(2 * count, sizeof *slants), *rhos = slants + count;
    for (size_t n = 0; n < count; n++) {
        slants[n] = slant(s->contacts[n].offset, 0);
        rhos[n] = s->contacts[n].rho;
    }
    s->turn = mg_quantile(slants, count, 0.5);
    s->rho = mg_median(rhos, count);
    free(slants);
}

/* Measures what waits, and tells the scan orders all that is new. */
static void learn(search *s)
{
    for (measure(s); s->learnt < s->contact_count; s->learnt++) {
        const contact *c = &s->contacts[s->learnt];
        int direction = mg_main_axis(c->offset, s->size) == MG_ALONG_X
                            ? MG_RIGHT + (c->offset.x < 0)
                            : MG_DOWN + (c->offset.y < 0);
        double aside = hypot(c->offset.x, c->offset.y) * fabs(sin(slant(c->offset, s->turn)));
        mg_scan_orders_learn(&s->orders, s->numbers[c->pair.i], s->numbers[c->pair.j], direction,
                             aside > mg_confirm_reach(s->size) || c->rho < FAINT * s->rho);
    }
}

/* Puts the tiles with these rising numbers in line, if both exist and are new as a pair. */
static void ask(search *s, int first, int second)
{
    if (first < s->low || second > s->high)
        return;
    mg_pair *pair = mg_arena_alloc(&s->keys, sizeof *pair);
    *pair = (mg_pair){s->tile_at[first - s->low], s->tile_at[second - s->low]};
    int count = s->asked.count;
    if (pair->i < 0 || pair->j < 0 ||
        mg_words_add(&s->asked, (mg_span){(const char *)pair, sizeof *pair}) < count)
        return;
    s->batch[s->waiting++] = *pair;
    if (s->waiting == BATCH)
        measure(s);
}

/* Goes on for as long as all of them match, since the scan may be one long run. */
static void measure_consecutive(search *s)
{
    size_t count = (size_t)(s->high - s->low);
    for (size_t n = 0; n < count && s->asked.count < MOST_PAIRS && s->status == 0; n++) {
        int measured = s->asked.count - (int)s->waiting;
        if (s->contact_count < measured &&
            (s->contact_count >= ENOUGH_CONTACTS || measured >= CONSECUTIVE_SAMPLE))
            break;
        int number = s->low + (int)mg_spread(n, count);
        ask(s, number, number + 1);
    }
    measure(s);
    find_usual(s);
    learn(s);
}

static void ask_across(search *s, mg_numbering n, int number)
{
    int along = (number - n.first) % n.length;
    ask(s, number, number + (n.snake ? 2 * (n.length - along) - 1 : n.length));
}

static void test(search *s, mg_scan_order *order)
{
    mg_numbering n = order->numbering;
    size_t turns = (size_t)((s->high - n.first) / n.length), round = (size_t)order->rounds;
    int start = n.first + (int)mg_spread(round, turns) * n.length;
    ask_across(s, n, start);
    ask_across(s, n, start + n.length - 1);
    for (size_t k = 0; k < ROUND; k++)
        ask_across(s, n, n.first + (int)mg_spread(round * ROUND + k, turns * (size_t)n.length));
    learn(s);
    /* Rasters of one length have the same pairs across runs, wherever they start. */
    for (mg_scan_order *t = s->orders.items; t < s->orders.items + s->orders.count; t++)
        t->rounds +=
            t == order || (!n.snake && !t->numbering.snake && t->numbering.length == n.length);
}

static void test_ends_of_runs(search *s, mg_scan_order *order)
{
    mg_numbering n = order->numbering;
    size_t turns = (size_t)((s->high - n.first) / n.length);
    for (size_t k = 0; k < MG_MIN(turns, BATCH); k++) {
        int next = n.first + ((int)mg_spread(k, turns) + 1) * n.length;
        ask(s, next - 1, next);
    }
    learn(s);
    order->tested = true;
}

static bool supported(const search *s, const mg_scan_order *order, int needed)
{
    mg_order_support found = mg_scan_order_support(order);
    int across = s->tiles - order->numbering.length;
    return !found.refuted && found.support >= MG_CLAMP(across / 2, 1, needed);
}

static bool worn_out(const search *s, const mg_scan_order *order)
{
    return order->rounds >= MOST_ROUNDS || order->rounds * ROUND >= s->high - s->low + ROUND;
}

/* The cheapest order that has the support needed, or else may still get it. */
static mg_scan_order *likeliest(const search *s, int needed, bool hopeful)
{
    mg_scan_order *best = NULL;
    double least = INFINITY;
    for (mg_scan_order *t = s->orders.items; t < s->orders.items + s->orders.count - 1; t++) {
        mg_order_support found = mg_scan_order_support(t);
        if (!found.refuted && found.cost < least &&
            ((hopeful && !worn_out(s, t)) || supported(s, t, needed))) {
            least = found.cost;
            best = t;
        }
    }
    return best;
}

/* Tiles two runs apart match too where the overlap is large or the subject repeats, and a snake
 * shares its middle column with a raster. So these rivals get their turn. */
static mg_scan_order *outlast_rivals(search *s, mg_scan_order *winner)
{
    mg_numbering w = winner->numbering;
    for (mg_scan_order *t = s->orders.items; t < s->orders.items + s->orders.count - 1; t++) {
        mg_numbering n = t->numbering;
        if (t == winner || w.length % n.length || (w.first - n.first) % n.length ||
            mg_scan_order_support(t).refuted)
            continue;
        test_ends_of_runs(s, t);
        while (!mg_scan_order_support(t).refuted && t->rounds < winner->rounds + RIVAL_ROUNDS)
            test(s, t);
        mg_order_support rival = mg_scan_order_support(t), own = mg_scan_order_support(winner);
        bool better = n.length < w.length      ? rival.sure > 0 || own.sure == 0
                      : rival.sure != own.sure ? rival.sure > own.sure
                                               : rival.support > own.support;
        if (better && supported(s, t, NEEDED_SUPPORT))
            return t;
    }
    return winner;
}

/* A single run has nothing across it to show, so all the plain grids must be refuted. */
static mg_scan_order *single_run(const search *s, mg_cell stated)
{
    mg_scan_order *line = &s->orders.items[s->orders.count - 1];
    for (const mg_scan_order *t = s->orders.items; t < line; t++)
        if (MG_MIN(stated.column, stated.row) != 1 && !t->numbering.snake &&
            t->numbering.first == s->low && t->numbering.length <= (s->tiles + 1) / 2 && !t->torn)
            return NULL;
    return mg_scan_order_support(line).refuted ? NULL : line;
}

static mg_scan_order *choose(search *s, mg_cell stated)
{
    measure_consecutive(s);
    if (!s->contact_count)
        return NULL;
    while (s->status == 0 && s->asked.count < MOST_PAIRS) {
        mg_scan_order *best = likeliest(s, NEEDED_SUPPORT, true);
        if (!best)
            break;
        if (!supported(s, best, NEEDED_SUPPORT))
            test(s, best);
        else if (!best->tested)
            test_ends_of_runs(s, best);
        else
            return outlast_rivals(s, best);
    }
    mg_scan_order *best = likeliest(s, NEEDED_SUPPORT - 1, false);
    return best ? best : single_run(s, stated);
}

/* False if two tiles have one number. */
static bool index_tiles(search *s)
{
    s->tile_at = mg_alloc((size_t)(s->high - s->low) + 1, sizeof *s->tile_at);
    for (int n = 0; n <= s->high - s->low; n++)
        s->tile_at[n] = -1;
    for (int tile = 0; tile < s->tiles; tile++) {
        if (s->tile_at[s->numbers[tile] - s->low] >= 0)
            return false;
        s->tile_at[s->numbers[tile] - s->low] = tile;
    }
    return true;
}

int mg_numbering_find(mg_offset_cache *cache, const mg_scan_pixels *pixels, const int *numbers,
                      mg_cell stated, mg_numbering *found)
{
    search s = {.cache = cache, .size = pixels->size, .numbers = numbers, .low = numbers[0]};
    for (s.high = s.low; s.tiles < pixels->stream->tile_count; s.tiles++) {
        s.low = MG_MIN(s.low, numbers[s.tiles]);
        s.high = MG_MAX(s.high, numbers[s.tiles]);
    }
    *found = (mg_numbering){0};
    if (s.high - s.low < SPARSEST * s.tiles && index_tiles(&s)) {
        s.orders = mg_scan_orders_new(s.low, s.high, stated);
        const mg_scan_order *chosen = choose(&s, stated);
        if (chosen)
            *found = chosen->numbering;
    }
    free(s.tile_at);
    free(s.contacts);
    free(s.orders.items);
    mg_words_free(&s.asked);
    mg_arena_free(&s.keys);
    return s.status;
}
