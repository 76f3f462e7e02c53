/* Belief propagation between the pairs and their short cycles. */
#include "solve/start/cycle_support.h"

#include <math.h>
#include <stdlib.h>

#include "math/statistics.h"
#include "solve/start/closure.h"
#include "solve/start/scores.h"
#include "stream/pairs.h"

enum {
    LEARNING_ROUNDS = 16, /* where each also fits the worth of bare scores */
    ROUNDS = 4,           /* each carries a cycle's word one cycle farther */
    FEW_CYCLES = 6,       /* one false edge could be in all of so few */
    MOST_CLOSURES = 256,  /* of one cycle */
};

/* In px: what interpolation and a mild lens leave; and the most that few cycles can show. */
static const double least_slack = 0.3, doubtful_slack = 1.5;
static const double most_slack = 0.015; /* of a tile's side, as under a turn of two degrees */
/* The slack, in edges' errors. It covers heavy tails, and the errors that pile up in a cluster. */
static const double slack_margin = 2;
static const double closing_gate = 12; /* in variances; a true cycle passes it once in 400 */
/* The share of pairs that are taken to lack their true candidate, until cycles show otherwise. */
static const double missed_share = 0.2;
/* The share of cycles that fail to close though all their candidates are true. */
static const double least_broken = 0.03;

typedef struct {
    mg_graph_cycle cycle;
    size_t first_closure,
        first_message; /* in nats: to each pair's candidates, and then its dummy */
    int closure_count;
} factor;

typedef struct {
    mg_pair_graph *graph;
    double variance; /* of an edge, in px^2 */
    double area;     /* over which a pair's false candidates scatter, in px^2 */
    factor *factors;
    mg_closure *closures;
    float *messages;
    size_t factor_count, closure_count, message_count;
    double *doubts; /* by pair: the messages to "none of them" */
    mg_score_model scores;
} propagation;

/* From how far candidates lie from each other, or from the expected offset if that is farther. */
static double scatter_area(const mg_pair_graph *g, double variance)
{
    double width = mg_candidate_scatter(g), *gaps = NULL;
    size_t count = 0;
    bool expected = width == 0 || mg_stream_has_positions(g->stream);
    for (const mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count && expected; pair++)
        if (mg_candidate_count(pair)) {
            mg_point gap = mg_sub(pair->candidates->offset,
                                  mg_pair_step(g->stream, (mg_pair){pair->i, pair->j}));
            *MG_PUSH(gaps, count) = fabs(gap.x);
            *MG_PUSH(gaps, count) = fabs(gap.y);
        }
    width = fmax(width, mg_median(gaps, count) / MG_MEDIAN_GAP);
    free(gaps);
    return fmax(width * width, M_PI * MG_GATE * variance);
}

/* A cycle is left out if it has nothing to decide, or if it closes in more ways than chance
 * explains: its pairs then repeat, and it would close at a wrong period too. */
static void add_factor(propagation *p, const mg_graph_cycle *cycle)
{
    double gate = closing_gate * cycle->length * p->variance, ways = 1;
    size_t candidates = 0;
    bool guessed = false;
    for (int n = 0; n < cycle->length; n++) {
        const mg_graph_pair *pair = &p->graph->pairs[cycle->edges[n]];
        ways *= mg_candidate_count(pair);
        candidates += (size_t)mg_candidate_count(pair) + 1;
        guessed |= pair->candidates->guessed;
    }
    if (ways == 1 && !guessed)
        return;
    double by_chance = ways * M_PI * gate / (cycle->length * p->area / 2);
    int most = (int)fmin(4 + 3 * by_chance, MOST_CLOSURES);
    mg_closure found[MOST_CLOSURES];
    int count = mg_find_closures(p->graph, cycle, sqrt(gate), found, most);
    if (count == most)
        return;
    *MG_PUSH(p->factors, p->factor_count) =
        (factor){*cycle, p->closure_count, p->message_count, count};
    for (int n = 0; n < count; n++)
        *MG_PUSH(p->closures, p->closure_count) = found[n];
    p->message_count += candidates;
}

/* Each cycle is taken once, at its first pair. */
static void find_factors(propagation *p)
{
    const mg_pair_graph *g = p->graph;
    bool *usable = mg_pairs_for_cycles(g);
    for (size_t n = 0; n < g->pair_count; n++) {
        if (!usable[n])
            continue;
        mg_graph_cycles cycles = mg_cycles_through(g->adjacency, g->ends, usable, (unsigned)n);
        for (const mg_graph_cycle *c = cycles.items; c < cycles.items + cycles.count; c++) {
            bool first = true;
            for (int k = 1; k < c->length; k++)
                first &= c->edges[k] > n;
            if (first)
                add_factor(p, c);
        }
    }
    free(usable);
    p->messages = mg_alloc(p->message_count, sizeof *p->messages);
}

typedef struct {
    mg_graph_pair *pair;
    double *doubt;
    float *messages;
    double beliefs[MG_MOST_CYCLE_CANDIDATES]; /* that each candidate is true */
    double present;                           /* their sum */
} member;

static void believe(const propagation *p, member *m)
{
    const mg_pair_candidate *c = m->pair->candidates;
    int count = mg_candidate_count(m->pair);
    double odds = 0, sum = 0, none = exp(*m->doubt);
    for (int k = 0; k < count; k++)
        odds += m->beliefs[k] = c[k].guessed
                                    ? exp(mg_score_log_odds(&p->scores, p->graph, m->pair, &c[k]))
                                    : exp(c[k].evidence) / p->area;
    double modesty = c->guessed ? 1 : fmin((1 - missed_share) / missed_share / odds, 1);
    for (int k = 0; k < count; k++)
        sum += m->beliefs[k] *= modesty * exp(c[k].support);
    for (int k = 0; k < count; k++)
        m->beliefs[k] /= none + sum;
    m->present = sum / (none + sum);
}

/* The other pairs of the cycle predict this one's offset, unless one of them lacks its true
 * candidate. A message is the log of how much likelier that makes a choice than a candidate that
 * closes nothing. */
static void send_messages(const propagation *p, const factor *f, const member *members, int own)
{
    double sums[MG_MOST_CYCLE_CANDIDATES] = {0}, whole = 1;
    double variance = f->cycle.length * p->variance;
    for (int n = 0; n < f->cycle.length; n++)
        whole *= n == own ? 1 : members[n].present;
    for (int c = 0; c < f->closure_count; c++) {
        const mg_closure *closure = &p->closures[f->first_closure + (size_t)c];
        double density = exp(-closure->square / (2 * variance)) / (2 * M_PI * variance);
        for (int n = 0; n < f->cycle.length; n++)
            density *= n == own ? 1 : members[n].beliefs[closure->candidates[n]];
        sums[closure->candidates[own]] += density;
    }
    int count = mg_candidate_count(members[own].pair);
    double broken = 1 - (1 - least_broken) * whole;
    for (int k = 0; k < count; k++)
        members[own].messages[k] = (float)log1p(p->area * sums[k] / broken);
    members[own].messages[count] = (float)-log(broken);
}

static void add_messages(const member *m, double sign)
{
    for (int k = 0; k < mg_candidate_count(m->pair); k++)
        m->pair->candidates[k].support += sign * m->messages[k];
    *m->doubt += sign * m->messages[mg_candidate_count(m->pair)];
}

/* A cycle hears only what the others have said, so that it cannot confirm itself. */
static void update(propagation *p, const factor *f)
{
    member members[MG_LONGEST_CYCLE];
    float *messages = p->messages + f->first_message;
    for (int n = 0; n < f->cycle.length; n++) {
        member *m = &members[n];
        m->pair = &p->graph->pairs[f->cycle.edges[n]];
        m->messages = messages;
        m->doubt = &p->doubts[f->cycle.edges[n]];
        messages += mg_candidate_count(m->pair) + 1;
        add_messages(m, -1);
        believe(p, m);
    }
    for (int n = 0; n < f->cycle.length; n++) {
        send_messages(p, f, members, n);
        add_messages(&members[n], 1);
    }
}

/* What is only guessed from a score may not outweigh a cycle. */
static void overrule_scores(mg_graph_pair *pair)
{
    const mg_pair_candidate *best = mg_graph_pair_best(pair);
    if (!best || !best->guessed)
        return;
    double support = best->support;
    for (mg_pair_candidate *c = pair->candidates; c < pair->end; c++)
        if (c->support >= support + MG_CHANCE_EVIDENCE)
            c->support += best->evidence - c->evidence;
}

void mg_weigh_cycles(mg_pair_graph *graph)
{
    size_t measured;
    double shown = mg_edge_error(graph, &measured);
    double error = fmin(shown, most_slack * graph->side / slack_margin);
    graph->slack_measured = measured > FEW_CYCLES;
    graph->edge_error = graph->slack_measured ? shown : 0;
    if (!graph->slack_measured)
        error = fmin(error, doubtful_slack / slack_margin);
    if (graph->slack > 0)
        error = graph->slack / slack_margin;
    else
        graph->slack = fmax(slack_margin * error, least_slack);
    propagation p = {.graph = graph, .variance = pow(fmax(error, least_slack / slack_margin), 2)};
    p.area = scatter_area(graph, p.variance);
    find_factors(&p);
    p.doubts = mg_alloc(graph->pair_count, sizeof *p.doubts);
    p.scores = mg_score_model_new(graph, missed_share);
    bool learnt = false;
    for (int round = 0; round < (learnt ? LEARNING_ROUNDS : ROUNDS) && p.factor_count; round++) {
        for (size_t n = 0; n < p.factor_count; n++)
            update(&p, &p.factors[round % 2 ? p.factor_count - 1 - n : n]);
        learnt = mg_score_model_fit(&p.scores, graph, p.doubts);
    }
    if (learnt)
        mg_score_model_apply(&p.scores, graph, log(p.area / (2 * M_PI * p.variance)));
    for (size_t n = 0; n < graph->pair_count && !learnt; n++)
        overrule_scores(&graph->pairs[n]);
    free(p.factors);
    free(p.closures);
    free(p.messages);
    free(p.doubts);
}
