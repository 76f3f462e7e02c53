/* Filling a page from a model, in a part of Mustache's notation:
 *
 *   {{key}}             the value as text; {{.}} is the item itself
 *   {{&key}}            the value as it is, for markup that we made
 *   {{#key}} {{/key}}   once for each item of a list, or once for any value but null and false
 *   {{?key}} {{/key}}   once if there is such an item or value
 *   {{^key}} {{/key}}   once if there is none
 *
 * A key is sought in the innermost item first. */
#ifndef MG_REPORT_PAGES_TEMPLATE_H
#define MG_REPORT_PAGES_TEMPLATE_H

#include <jansson.h>
#include <stdio.h>

/* The keys of `more` hide those of the model. The page is one of ours, and so is well formed. */
void mg_template_fill(const char *page, const json_t *model, const json_t *more, FILE *file);

#endif
