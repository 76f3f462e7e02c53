#include "report/pages/template.h"

#include <string.h>

#include "report/figures.h"
#include "report/pages/markup.h"

typedef struct scope {
    const json_t *item;
    const struct scope *outer;
} scope;

enum { LONGEST_KEY = 31 };

static const json_t *look_up(const scope *s, const char *key)
{
    if (strcmp(key, ".") == 0)
        return s->item;
    while (s->outer && !json_object_get(s->item, key))
        s = s->outer;
    return json_object_get(s->item, key);
}

static void write_value(const json_t *value, bool raw, FILE *file)
{
    char text[MG_NUMBER_SIZE];
    if (json_is_number(value))
        fputs(mg_figure_text(json_number_value(value), text), file);
    else if (raw && json_is_string(value))
        fputs(json_string_value(value), file);
    else
        mg_markup_text(json_is_string(value) ? json_string_value(value) : "none", file);
}

/* Fills the page up to the end of the section that is open, and gives the text after that. With no
 * file, it only skips.
 * NOLINTNEXTLINE(misc-no-recursion): it goes as deep as our own pages nest */
static const char *fill(const char *page, const scope *s, FILE *file)
{
    for (const char *tag; (tag = strstr(page, "{{"));) {
        if (file)
            fwrite(page, 1, (size_t)(tag - page), file);
        char sign = tag[2], key[LONGEST_KEY + 1];
        tag += strchr("#?^/&", sign) ? 3 : 2;
        snprintf(key, sizeof key, "%.*s", (int)strcspn(tag, "}"), tag);
        page = tag + strcspn(tag, "}") + 2;
        if (sign == '/')
            return page;
        const json_t *value = look_up(s, key);
        size_t count = json_is_array(value)
                           ? json_array_size(value)
                           : value && !json_is_null(value) && !json_is_false(value);
        for (size_t n = 0; file && sign == '#' && n < count; n++)
            fill(page, &(scope){json_is_array(value) ? json_array_get(value, n) : value, s}, file);
        if (strchr("#?^", sign))
            page = fill(page, s, sign == (count ? '?' : '^') ? file : NULL);
        else if (file)
            write_value(value, sign == '&', file);
    }
    if (file)
        fputs(page, file);
    return "";
}

void mg_template_fill(const char *page, const json_t *model, const json_t *more, FILE *file)
{
    fill(page, &(scope){more, &(scope){model, NULL}}, file);
}
