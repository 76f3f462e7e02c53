#include "survey/scan_order.h"

#include <stdlib.h>

enum {
    LONGEST_RUN = 4096,  /* three times the side of the largest square scan */
    EVERY_START = 64,    /* runs up to this length may start at any number, longer ones at 0 or 1 */
    AMPLE_SUPPORT = 4,   /* more says no more, as it may only have been tested more */
    ONE_MISTAKE_IN = 20, /* sure matches; far more than look-alikes cause */
};

/* Rough odds, in nats. They set the order of the tests, and the pixels decide. */
static const double PART_RUN = 2.5, STARTS_AT_ZERO_OR_ONE = 1, STARTS_ELSEWHERE = 4;
static const double NOT_AS_STATED = 6, OBLONG = 0.7, FAILED_ROUND = 1, SUPPORT = 2, OBJECTION = 6;

mg_cell mg_numbering_cell(mg_numbering numbering, int number)
{
    return mg_order_cell(numbering.snake ? MG_ORDER_SNAKE : 0, numbering.length, 1,
                         number - numbering.first);
}

static double unlikeliness(mg_numbering n, int low, int high, mg_cell stated)
{
    double places = high - n.first + 1.0, cost = OBLONG * fabs(log(n.length / sqrt(places)));
    if (stated.column && n.length != stated.column && n.length != stated.row)
        cost += NOT_AS_STATED;
    if (n.first != low)
        cost += n.first == 0 || n.first == 1 ? STARTS_AT_ZERO_OR_ONE : STARTS_ELSEWHERE;
    /* A round scan lacks as many tiles at its end as at its start. */
    if (fmod(places, n.length) != 0 && fmod(places + (low - n.first), n.length) != 0)
        cost += PART_RUN;
    return cost;
}

static void add_both_kinds(mg_scan_orders *all, int length, int first)
{
    for (int snake = 0; snake < 2; snake++)
        MG_PUSH(all->items, all->count)->numbering = (mg_numbering){length, snake, first};
}

mg_scan_orders mg_scan_orders_new(int low, int high, mg_cell stated)
{
    mg_scan_orders all = {0};
    for (int length = 2; length <= MG_MIN(high - low, LONGEST_RUN); length++)
        for (int first = low; first > low - length; first--)
            if (length <= EVERY_START || first == low || first == 0 || first == 1)
                add_both_kinds(&all, length, first);
    MG_PUSH(all.items, all.count)->numbering = (mg_numbering){high - low + 1, false, low};
    for (mg_scan_order *t = all.items; t < all.items + all.count; t++)
        t->unlikely = unlikeliness(t->numbering, low, high, stated);
    return all;
}

void mg_scan_orders_learn(mg_scan_orders *orders, int first, int second, int direction,
                          bool doubtful)
{
    for (mg_scan_order *t = orders->items; t < orders->items + orders->count; t++) {
        mg_cell a = mg_numbering_cell(t->numbering, first);
        mg_cell b = mg_numbering_cell(t->numbering, second);
        if (a.column == b.column && b.row == a.row + 1)
            (doubtful ? t->doubtful : t->across)[direction]++;
        else if (doubtful || second != first + 1)
            continue;
        else if (a.row == b.row)
            t->along[direction ^ (b.column < a.column)]++;
        else
            t->torn++;
    }
}

mg_order_support mg_scan_order_support(const mg_scan_order *order)
{
    int seen = order->torn, most = 0, agreeing = 0;
    mg_order_support found = {0};
    for (int across = 0; across < MG_DIRECTIONS; across++) {
        seen += order->along[across] + order->across[across];
        int along = MG_MAX(order->along[across ^ MG_DOWN], order->along[across ^ MG_UP]);
        int sure = order->across[across], support = sure + order->doubtful[across];
        if (along + support > most) {
            most = along + support;
            agreeing = along + sure;
            found = (mg_order_support){.support = support, .sure = sure};
        }
    }
    int objections = seen - agreeing;
    found.refuted = objections * ONE_MISTAKE_IN > seen;
    found.cost =
        order->unlikely + OBJECTION * objections + FAILED_ROUND * order->rounds -
        SUPPORT * (MG_MIN(found.support, AMPLE_SUPPORT) + MG_MIN(found.sure, AMPLE_SUPPORT));
    return found;
}
