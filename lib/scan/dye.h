/* What a channel's name says about its light. */
#ifndef MG_SCAN_DYE_H
#define MG_SCAN_DYE_H

/* Fluorescence is in the order of its wavelength. */
typedef enum {
    MG_DYE_UNKNOWN,
    MG_DYE_TRANSMITTED, /* bright field, phase contrast and the like */
    MG_DYE_BLUE,
    MG_DYE_CYAN,
    MG_DYE_GREEN,
    MG_DYE_YELLOW,
    MG_DYE_ORANGE,
    MG_DYE_RED,
    MG_DYE_FAR_RED,
    MG_DYE_INFRARED,
    MG_DYE_COUNT,
} mg_dye;

/* Looks for whole words, so that "w1DAPI" and "H2B-mCherry" name dyes and "GFPT1" does not. */
mg_dye mg_dye_of(const char *name);

#endif
