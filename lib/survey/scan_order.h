/* Every way in which a running number might wind through a grid, and what supports each. */
#ifndef MG_SURVEY_SCAN_ORDER_H
#define MG_SURVEY_SCAN_ORDER_H

#include "survey/numbering.h"

/* Flipping the lowest bit reverses a direction. */
enum { MG_RIGHT, MG_LEFT, MG_DOWN, MG_UP, MG_DIRECTIONS };

typedef struct {
    mg_numbering numbering;
    double unlikely; /* before any pixel is seen, in nats */
    /* Matching pairs that it makes neighbours in a run or across runs, by their direction. */
    int along[MG_DIRECTIONS], across[MG_DIRECTIONS];
    int doubtful[MG_DIRECTIONS]; /* across runs */
    int torn;                    /* matching pairs with consecutive numbers that it puts apart */
    int rounds;                  /* of tests of its pairs across runs */
    bool tested;                 /* at the ends of its runs too */
} mg_scan_order;

typedef struct {
    mg_scan_order *items; /* the last is a single run; release with free */
    size_t count;
} mg_scan_orders;

/* For numbers from `low` to `high`. */
mg_scan_orders mg_scan_orders_new(int low, int high, mg_cell stated);

/* Tile `second` was seen to lie in this direction from the lower-numbered tile `first`. A faint
 * match is `doubtful`, and so is one that lies askew, which may be a shifted row or a repeat of the
 * subject. Those can support an order, but not refute one. */
void mg_scan_orders_learn(mg_scan_orders *orders, int first, int second, int direction,
                          bool doubtful);

typedef struct {
    int support;  /* pairs across runs that bear it out */
    int sure;     /* those of them that are not doubtful */
    bool refuted; /* by more pairs than can be mistaken */
    double cost;  /* the least is the most worth testing */
} mg_order_support;

mg_order_support mg_scan_order_support(const mg_scan_order *order);

#endif
