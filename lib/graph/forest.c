#include "graph/forest.h"

#include <stdint.h>
#include <stdlib.h>

#include "base/memory.h"
#include "math/random.h"

/* Each edge outside the forest marks both its nodes with a random word of its own. The exclusive
 * or of the marks in a subtree is 0 if no such edge leaves it, and otherwise but once in 2^64. */
mg_branch *mg_spanning_forest(int node_count, mg_pairs edges)
{
    mg_adjacency adjacency = mg_adjacency_new(node_count, edges);
    mg_branch *forest = mg_alloc((size_t)node_count, sizeof *forest);
    uint64_t *marks = mg_alloc((size_t)node_count, sizeof *marks);
    bool *seen = mg_alloc((size_t)node_count, sizeof *seen);
    for (int done = 0, queued = 0, root = 0; done < node_count; done++) {
        for (; done == queued; root++)
            if (!seen[root]) {
                seen[root] = true;
                forest[queued++] = (mg_branch){.node = root, .parent = MG_ROOT};
            }
        mg_branch from = forest[done];
        MG_EACH_ARC (arc, adjacency, from.node) {
            if (!seen[arc->other]) {
                seen[arc->other] = true;
                forest[queued++] = (mg_branch){arc->other, from.node, .edge = arc->edge};
            } else if (from.parent == MG_ROOT || arc->edge != from.edge) {
                marks[from.node] ^= mg_random_bits(&(uint64_t){arc->edge});
            }
        }
    }
    for (int n = node_count - 1; n >= 0; n--)
        if (forest[n].parent != MG_ROOT) {
            forest[n].bridge = marks[forest[n].node] == 0;
            marks[forest[n].parent] ^= marks[forest[n].node];
        }
    free(seen);
    free(marks);
    mg_adjacency_free(&adjacency);
    return forest;
}
