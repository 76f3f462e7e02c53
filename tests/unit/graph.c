/* The graph algorithms, against brute force on small random graphs. */
#include "base/memory.h"
#include "check.h"
#include "graph/agglomerate.h"
#include "graph/cuts.h"
#include "graph/cycles.h"
#include "graph/forest.h"
#include "graph/union_find.h"
#include "math/random.h"

enum { NODES = 8, MOST_EDGES = 24, GRAPHS = 400 };

/* Two nodes may have several edges. */
static mg_pairs random_graph(uint64_t key, mg_pair *items, double *weights)
{
    mg_pairs edges = {items, mg_random_bits(&key) % (MOST_EDGES + 1)};
    for (size_t n = 0; n < edges.count; n++) {
        int i = (int)(mg_random_bits(&key) % NODES);
        items[n] = (mg_pair){i, (i + 1 + (int)(mg_random_bits(&key) % (NODES - 1))) % NODES};
        weights[n] = mg_random_between(&key, -0.2, 1.2);
    }
    return edges;
}

static bool parts_its_ends(mg_pairs edges, size_t removed)
{
    int *sets = mg_sets_new(NODES);
    for (size_t n = 0; n < edges.count; n++)
        if (n != removed)
            mg_sets_join(sets, edges.items[n].i, edges.items[n].j);
    bool parts =
        mg_sets_find(sets, edges.items[removed].i) != mg_sets_find(sets, edges.items[removed].j);
    free(sets);
    return parts;
}

static void a_bridge_is_an_edge_whose_removal_parts_its_ends(void)
{
    int bridges = 0, others = 0;
    for (int graph = 0; graph < GRAPHS; graph++) {
        mg_pair items[MOST_EDGES];
        double weights[MOST_EDGES];
        bool found[MOST_EDGES] = {false}, seen[NODES] = {false};
        mg_pairs edges = random_graph((uint64_t)graph, items, weights);
        mg_branch *forest = mg_spanning_forest(NODES, edges);
        for (const mg_branch *b = forest; b < forest + NODES; b++) {
            CHECK(!seen[b->node] && (b->parent == MG_ROOT || seen[b->parent]));
            seen[b->node] = true;
            if (b->parent != MG_ROOT)
                found[b->edge] = b->bridge;
        }
        for (size_t n = 0; n < edges.count; n++) {
            CHECK(found[n] == parts_its_ends(edges, n));
            *(found[n] ? &bridges : &others) += 1;
        }
        free(forest);
    }
    CHECK(bridges > GRAPHS && others > GRAPHS);
}

static double lightest_cut(mg_pairs edges, const double *weights, int a, int b)
{
    double lightest = INFINITY;
    for (unsigned side = 0; side < 1U << NODES; side++) {
        double weight = 0;
        for (size_t n = 0; n < edges.count; n++)
            if ((side >> edges.items[n].i ^ side >> edges.items[n].j) & 1)
                weight += fmax(weights[n], 0);
        if ((side >> a ^ side >> b) & 1)
            lightest = fmin(lightest, weight);
    }
    return lightest;
}

/* Where no cut at all is light, the method is exact. */
static void no_light_cut_parts_a_well_connected_group(void)
{
    int whole_graphs = 0;
    for (int graph = 0; graph < GRAPHS; graph++) {
        mg_pair items[MOST_EDGES];
        double weights[MOST_EDGES];
        mg_pairs edges = random_graph((uint64_t)graph, items, weights);
        int *sets = mg_well_connected(NODES, edges, weights, 1), together = 1, held = 1;
        for (int node = 1; node < NODES; node++) {
            bool heavy = lightest_cut(edges, weights, 0, node) >= 1;
            CHECK(heavy || mg_sets_find(sets, node) != 0);
            together += mg_sets_find(sets, node) == 0;
            held += heavy;
        }
        CHECK(held < NODES || together == NODES);
        whole_graphs += held == NODES;
        free(sets);
    }
    CHECK(whole_graphs > GRAPHS / 20);
}

typedef struct {
    mg_pairs edges;
    const double *weights;
    int *sets; /* as the joins so far should have left them */
} sums;

static double sum_of_border(void *context, const mg_border *border)
{
    const sums *s = context;
    double sum = 0;
    for (int n = 0; n < border->count; n++) {
        size_t edge = border->edges[n].edge;
        CHECK(n == 0 || s->weights[edge] <= s->weights[border->edges[n - 1].edge]);
        sum += s->weights[edge];
    }
    return sum;
}

static double heaviest_border(const sums *s)
{
    double between[NODES][NODES] = {{0}}, most = 0;
    for (size_t n = 0; n < s->edges.count; n++) {
        int a = mg_sets_find(s->sets, s->edges.items[n].i);
        int b = mg_sets_find(s->sets, s->edges.items[n].j);
        between[MG_MIN(a, b)][MG_MAX(a, b)] += a != b ? s->weights[n] : 0;
    }
    for (int n = 0; n < NODES * NODES; n++)
        most = fmax(most, between[n / NODES][n % NODES]);
    return most;
}

static void check_join(void *context, const mg_border *border, const int *nodes, int count)
{
    sums *s = context;
    int *sizes = mg_sets_sizes(s->sets, NODES), moving = mg_sets_find(s->sets, nodes[0]), other = 0;
    CHECK_NEAR(sum_of_border(s, border), heaviest_border(s), 1e-9);
    for (int n = 0; n < count; n++)
        CHECK(mg_sets_find(s->sets, nodes[n]) == moving);
    for (int n = 0; n < border->count; n++) {
        mg_pair ends = s->edges.items[border->edges[n].edge];
        CHECK(mg_sets_find(s->sets, border->edges[n].moves_j ? ends.j : ends.i) == moving);
        other = mg_sets_find(s->sets, border->edges[n].moves_j ? ends.i : ends.j);
    }
    CHECK(count == sizes[moving] && count <= sizes[other]);
    mg_sets_join(s->sets, moving, other);
    free(sizes);
}

static void agglomeration_always_joins_across_the_heaviest_border(void)
{
    int joined = 0, apart = 0;
    for (int graph = 0; graph < GRAPHS; graph++) {
        mg_pair items[MOST_EDGES];
        double weights[MOST_EDGES];
        sums s = {random_graph((uint64_t)graph, items, weights), weights, mg_sets_new(NODES)};
        int *sets = mg_sets_new(NODES);
        mg_sets_join(sets, 2, graph % NODES);
        mg_sets_join(s.sets, 2, graph % NODES);
        mg_agglomerate(NODES, s.edges, weights, (mg_linkage){sum_of_border, check_join, &s, 0.8},
                       sets);
        CHECK(heaviest_border(&s) < 0.8);
        for (int node = 0; node < NODES; node++) {
            CHECK(mg_sets_find(sets, node) == mg_sets_find(s.sets, node));
            *(mg_sets_find(sets, node) == mg_sets_largest(sets, NODES) ? &joined : &apart) += 1;
        }
        free(s.sets);
        free(sets);
    }
    CHECK(joined > GRAPHS && apart > GRAPHS);
}

static void a_long_border_keeps_its_highest_ranks(void)
{
    enum { COUNT = 2 * MG_MOST_BORDER_EDGES };
    mg_pair items[COUNT];
    double weights[COUNT];
    for (int n = 0; n < COUNT; n++) {
        items[n] = (mg_pair){0, 1};
        weights[n] = n % 2;
    }
    sums s = {{items, COUNT}, weights, mg_sets_new(NODES)};
    int *sets = mg_sets_new(NODES);
    mg_agglomerate(NODES, s.edges, weights,
                   (mg_linkage){sum_of_border, check_join, &s, MG_MOST_BORDER_EDGES}, sets);
    CHECK(mg_sets_find(sets, 1) == 0);
    free(s.sets);
    free(sets);
}

/* Whether the cycle's edges lead from node to node and back, through no node twice. */
static bool is_cycle(const mg_graph_cycle *c, mg_pairs edges)
{
    unsigned seen = 0;
    for (int n = 0; n < c->length; n++) {
        mg_pair edge = edges.items[c->edges[n]];
        int from = c->nodes[n], to = c->nodes[(n + 1) % c->length];
        if (seen >> from & 1 || MG_MIN(edge.i, edge.j) != MG_MIN(from, to) ||
            MG_MAX(edge.i, edge.j) != MG_MAX(from, to))
            return false;
        seen |= 1U << from;
    }
    return true;
}

/* Two rows of three nodes, with a diagonal in the right square. */
static void short_cycles_are_triangles_and_squares_without_a_diagonal(void)
{
    mg_pair items[] = {{1, 4}, {0, 1}, {1, 2}, {3, 4}, {4, 5}, {0, 3}, {2, 5}, {1, 5}};
    bool usable[] = {true, true, true, true, true, true, true, true};
    mg_pairs edges = {items, MG_COUNT(items)};
    mg_adjacency adjacency = mg_adjacency_new(6, edges);
    mg_graph_cycles found = mg_cycles_through(adjacency, edges, usable, 0);
    CHECK(found.count == 2 && found.items[0].length == 3 && found.items[1].length == 4);
    CHECK(is_cycle(&found.items[0], edges) && is_cycle(&found.items[1], edges));
    usable[7] = usable[5] = false;
    found = mg_cycles_through(adjacency, edges, usable, 0);
    CHECK(found.count == 1 && found.items[0].length == 4 && is_cycle(found.items, edges));
    CHECK(mg_cycles_through(adjacency, edges, usable, 1).count == 0);
    mg_adjacency_free(&adjacency);
}

int main(void)
{
    RUN(short_cycles_are_triangles_and_squares_without_a_diagonal);
    RUN(a_bridge_is_an_edge_whose_removal_parts_its_ends);
    RUN(no_light_cut_parts_a_well_connected_group);
    RUN(agglomeration_always_joins_across_the_heaviest_border);
    RUN(a_long_border_keeps_its_highest_ranks);
    return finish();
}
