/* Sparse symmetric positive definite systems A x = b over tiles.
 *
 * Each node has `block` unknowns, at x[node * block]. A few global unknowns, which may touch every
 * node, follow them at x[nodes * block]. Add the terms, factor, and solve as often as needed.
 * A direction that no term constrains is harmless if b has no part along it: x stays bounded
 * there, but is arbitrary. Results do not depend on the number of threads. */
#ifndef MG_MATH_SPARSE_SPARSE_H
#define MG_MATH_SPARSE_SPARSE_H

#include "math/geometry.h"

enum { MG_MAX_BLOCK = 8 };

typedef struct mg_sparse mg_sparse;

/* A zero matrix. */
mg_sparse *mg_sparse_new(int nodes, int block, int globals);
void mg_sparse_free(mg_sparse *system);

/* Adds block x block values, by rows, at (i, j), and their transpose at (j, i). For i == j they
 * must be symmetric, and are added once. */
void mg_sparse_add(mg_sparse *system, int i, int j, const double *values);

/* Adds `block` values where a node's unknowns meet a global one, on both sides of the diagonal. */
void mg_sparse_add_border(mg_sparse *system, int node, int global, const double *values);

/* Adds a value where two globals meet: on both sides of the diagonal, or once on it. */
void mg_sparse_add_corner(mg_sparse *system, int g, int h, double value);

/* For blocks of 2, the matrices of the terms (x_j - x_i)' P (x_j - x_i) and x_i' P x_i. */
void mg_sparse_spring(mg_sparse *system, int i, int j, mg_sym precision);
void mg_sparse_anchor(mg_sparse *system, int i, mg_sym precision);

/* Ends the adding. Thousands of nodes with blocks of 2 are solved by multigrid, in linear
 * time, until the error's energy norm is `tolerance` times the solution's; the rest exactly. So
 * solve for small corrections, not for whole positions. */
void mg_sparse_factor(mg_sparse *system, double tolerance);

/* x may be b. One system serves one thread at a time. */
void mg_sparse_solve(mg_sparse *system, const double *b, double *x);

#endif
