/* Tile IDs. They leave out what all the names share, so the files of another channel or time get
 * the same ones. */
#include <ctype.h>
#include <string.h>

#include "layout/names/names.h"
#include "stream/fields.h"

typedef enum { OTHER, DIGIT, LETTER } byte_kind;

static byte_kind kind_of(char c)
{
    return isdigit((unsigned char)c)               ? DIGIT
           : isalpha((unsigned char)c) || c & 0x80 ? LETTER
                                                   : OTHER;
}

/* True if a cut before byte `at` would split a word or a number. */
static bool splits(const char *name, size_t at)
{
    return at > 0 && kind_of(name[at]) != OTHER && kind_of(name[at]) == kind_of(name[at - 1]);
}

/* The length without an extension, which opens with a letter. */
static size_t stem_length(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot && dot > name && kind_of(dot[1]) == LETTER && !strpbrk(dot, "/ ")
               ? (size_t)(dot - name)
               : strlen(name);
}

static size_t common_head(const char **names, int count)
{
    const char *first = names[0], *slash = strrchr(first, '/');
    size_t head = count > 1 ? stem_length(first) : slash ? (size_t)(slash + 1 - first) : 0;
    for (int n = 1; n < count; n++) {
        size_t same = 0, length = stem_length(names[n]);
        while (same < head && same < length && names[n][same] == first[same])
            same++;
        head = same;
    }
    for (int n = 0; n < count; n++)
        while (head > 0 && (splits(names[n], head) || head >= stem_length(names[n])))
            head--;
    /* The r of r01_c02 belongs to its number. */
    bool label = head > 0 && kind_of(first[head]) == DIGIT &&
                 isalpha((unsigned char)first[head - 1]) && !splits(first, head - 1);
    return head - label;
}

static size_t common_tail(const char **names, int count, size_t head)
{
    size_t first = stem_length(names[0]), tail = count > 1 ? first : 0;
    for (int n = 0; n < count; n++) {
        size_t same = 0, length = stem_length(names[n]);
        while (same < tail && head + same + 1 < length &&
               names[n][length - 1 - same] == names[0][first - 1 - same])
            same++;
        tail = same;
    }
    for (int n = 0; n < count; n++)
        while (tail > 0 && splits(names[n], stem_length(names[n]) - tail))
            tail--;
    return tail;
}

void mg_names_to_ids(mg_arena *arena, const char **names, int count)
{
    size_t head = common_head(names, count), tail = common_tail(names, count, head);
    mg_words taken = {0};
    for (int n = 0; n < count; n++) {
        char *part = mg_arena_copy(arena, names[n] + head, stem_length(names[n]) - head - tail);
        for (char *c = part; *c; c++)
            if (strchr(" /=#", *c))
                *c = '_';
        const char *id = *part ? mg_escape(arena, part) : "_";
        /* Names may differ only in their extension, or in the bytes replaced above. */
        while (!mg_words_insert(&taken, mg_span_of(id)))
            id = mg_arena_format(arena, "%s_%d", id, n + 1);
        names[n] = id;
    }
    mg_words_free(&taken);
}
