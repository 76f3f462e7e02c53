/* The kinds of transform that a tile, or a whole mosaic, may have. */
#ifndef MG_MATH_MODEL_H
#define MG_MATH_MODEL_H

/* Each holds those before it. */
typedef enum {
    MG_TRANSLATION,
    MG_RIGID,
    MG_SIMILARITY,
    MG_AFFINE,
    MG_HOMOGRAPHY,
    MG_MODEL_UNSTATED, /* the user has named none, so the data decide */
} mg_model;

/* In that order, as the choices of an option. */
#define MG_MODEL_NAMES "translation|rigid|similarity|affine|homography"

static inline const char *mg_model_name(mg_model model)
{
    static const char *const names[] = {"translation", "rigid", "similarity", "affine",
                                        "homography"};
    return names[model];
}

static inline int mg_model_parameters(mg_model model)
{
    static const int counts[] = {2, 3, 4, 6, 8};
    return counts[model];
}

#endif
