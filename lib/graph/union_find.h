/* Disjoint sets of the numbers below a count: the components of a graph. */
#ifndef MG_GRAPH_UNION_FIND_H
#define MG_GRAPH_UNION_FIND_H

/* Each number in a set of its own; release with free. */
int *mg_sets_new(int count);

/* The lowest member of the set that holds `member`. */
int mg_sets_find(int *sets, int member);

void mg_sets_join(int *sets, int a, int b);

/* The size of each set, at the index of its lowest member; release with free. */
int *mg_sets_sizes(int *sets, int count);

/* The lowest member of the largest set; among equals, of the first. */
int mg_sets_largest(int *sets, int count);

#endif
