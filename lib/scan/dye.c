#include "scan/dye.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

#define SEPARATORS " _-"

/* How far a word is trusted. "anti-GFP Cy5" shows Cy5, and "GFP 525" shows GFP. */
typedef enum { NOTHING, COLOUR, CONTRAST, WAVELENGTH, PROTEIN, STAIN } rank;

typedef struct {
    rank rank;
    mg_dye dye;
} clue;

/* Lists of words in lower case. A blank stands for any separators, or none. */
static const struct {
    clue clue;
    const char *words;
} known[] = {
    {{STAIN, MG_DYE_BLUE}, "dapi,hoechst,hoescht,amca,pacific blue,calcofluor"},
    {{STAIN, MG_DYE_GREEN}, "fitc,fluorescein,cy 2,calcein,yoyo"},
    {{STAIN, MG_DYE_ORANGE}, "cy 3,cy 3b,tamra,phycoerythrin"},
    {{STAIN, MG_DYE_RED}, "tritc,rhodamine,rhod,texas red,tx red,tex red,txr,propidium,cy 3.5"},
    {{STAIN, MG_DYE_FAR_RED}, "cy 5,draq 5,draq 7,to pro 3,sir dna,sir actin,sir tubulin"},
    {{STAIN, MG_DYE_INFRARED}, "cy 7"},
    {{PROTEIN, MG_DYE_BLUE}, "bfp,ebfp,tagbfp,mtagbfp"},
    {{PROTEIN, MG_DYE_CYAN}, "cfp,ecfp,cerulean,mcerulean,turquoise,mturquoise"},
    {{PROTEIN, MG_DYE_GREEN}, "gfp,egfp,megfp,sfgfp,gcamp,emerald,memerald,mneongreen,zsgreen"},
    {{PROTEIN, MG_DYE_YELLOW}, "yfp,eyfp,venus,mvenus,citrine,mcitrine"},
    {{PROTEIN, MG_DYE_RED},
     "rfp,mrfp,tagrfp,dsred,cherry,mcherry,tomato,tdtomato,tdtom,scarlet,mscarlet,mkate,mruby"},
    {{PROTEIN, MG_DYE_FAR_RED}, "irfp,mirfp"},
    {{CONTRAST, MG_DYE_TRANSMITTED},
     "bright field,dark field,bf,dic,phase,phase contrast,trans,transmitted,transmission,tl,t pmt"},
    {{COLOUR, MG_DYE_BLUE}, "blue,uv"},
    {{COLOUR, MG_DYE_CYAN}, "cyan"},
    {{COLOUR, MG_DYE_GREEN}, "green"},
    {{COLOUR, MG_DYE_YELLOW}, "yellow"},
    {{COLOUR, MG_DYE_ORANGE}, "orange"},
    {{COLOUR, MG_DYE_RED}, "red"},
    {{COLOUR, MG_DYE_FAR_RED}, "far red,deep red"},
    {{COLOUR, MG_DYE_INFRARED}, "infra red,nir"},
};

/* Families of dyes that are numbered by the light that excites them, or that they emit. */
#define BY_EXCITATION "alexa,alexa fluor,alexa fluor plus,af,atto,cf,dylight,jf,irdye"
#define BY_EMISSION "opal,qdot,bv"
/* A bare number counts only if it is a common laser's or lamp's line, or names a common dye. */
#define LINES                                                                                      \
    "350,355,365,385,395,405,440,445,458,470,475,488,491,514,515,532,543,546,552,555,561,568,594," \
    "633,635,637,638,640,642,647,680,730,750,785"

/* A word ends where letters meet digits or signs, and before a capital after a small letter. */
static bool is_border(const char *name, const char *at)
{
    unsigned char before = at > name ? (unsigned char)at[-1] : 0, after = (unsigned char)*at;
    if (isdigit(before))
        return !isdigit(after);
    return !isalpha(before) || !isalpha(after) || (islower(before) && isupper(after));
}

/* The end of the longest of the words that stands at `at`, or NULL. */
static const char *match(const char *name, const char *at, const char *words)
{
    const char *longest = NULL;
    for (const char *word = words; *word; word += *word == ',') {
        const char *end = word + strcspn(word, ","), *c = at;
        for (; word < end && (*word == ' ' || *word == tolower((unsigned char)*c)); word++)
            c += *word == ' ' ? strspn(c, SEPARATORS) : 1;
        if (word == end && is_border(name, c) && (!longest || c > longest))
            longest = c;
        word = end;
    }
    return longest;
}

static mg_dye dye_of_wavelength(int nanometres, bool emitted)
{
    /* Where each band starts, between the peaks of its commonest dyes and of those before it. */
    static const struct {
        int excited, emitted;
        mg_dye dye;
    } bands[] = {
        {340, 400, MG_DYE_BLUE},    {420, 470, MG_DYE_CYAN},     {465, 500, MG_DYE_GREEN},
        {510, 535, MG_DYE_YELLOW},  {530, 560, MG_DYE_ORANGE},   {560, 590, MG_DYE_RED},
        {620, 650, MG_DYE_FAR_RED}, {720, 750, MG_DYE_INFRARED}, {850, 900, MG_DYE_UNKNOWN},
    };
    mg_dye dye = MG_DYE_UNKNOWN;
    for (size_t n = 0; n < MG_COUNT(bands); n++)
        if (nanometres >= (emitted ? bands[n].emitted : bands[n].excited))
            dye = bands[n].dye;
    return dye;
}

/* The clue of three digits at `at`, which may be NULL. */
static clue read_wavelength(const char *at, rank trust, bool emitted)
{
    at = at ? at + strspn(at, SEPARATORS) : "";
    mg_dye dye = strspn(at, "0123456789") == 3
                     ? dye_of_wavelength((int)strtol(at, NULL, 10), emitted)
                     : MG_DYE_UNKNOWN;
    return (clue){dye ? trust : NOTHING, dye};
}

/* A number with "nm" after it, or a well-known one that is not part of a word such as ZNF488. */
static bool is_wavelength(const char *name, const char *at)
{
    const char *end = at + strspn(at, "0123456789");
    bool alone = (at == name || !isalpha((unsigned char)at[-1])) && !isalpha((unsigned char)*end);
    return end > at && (match(name, end, " nm") || (alone && match(name, at, LINES)));
}

static void keep_better(clue *best, clue other)
{
    if (other.rank > best->rank)
        *best = other;
}

static clue read_word(const char *name, const char *at)
{
    clue best = {0};
    const char *end = at;
    for (size_t n = 0; n < MG_COUNT(known); n++) {
        const char *found = match(name, at, known[n].words);
        if (found && found > end) {
            best = known[n].clue;
            end = found;
        }
    }
    keep_better(&best, read_wavelength(match(name, at, BY_EXCITATION), STAIN, false));
    keep_better(&best, read_wavelength(match(name, at, BY_EMISSION), STAIN, true));
    keep_better(&best, read_wavelength(match(name, at, "em,emission"), WAVELENGTH, true));
    keep_better(&best, read_wavelength(match(name, at, "ex,exc,excitation,laser,led,confocal"),
                                       WAVELENGTH, false));
    if (is_wavelength(name, at))
        keep_better(&best, read_wavelength(at, WAVELENGTH, false));
    /* Alexa Fluor is often cut down to one letter, as in "A488". */
    const char *number = match(name, at, "a");
    if (number && match(name, number, LINES))
        keep_better(&best, read_wavelength(number, WAVELENGTH, false));
    return best;
}

mg_dye mg_dye_of(const char *name)
{
    clue best = {0};
    for (const char *at = name; *at; at++)
        if (is_border(name, at))
            keep_better(&best, read_word(name, at));
    return best.dye;
}
