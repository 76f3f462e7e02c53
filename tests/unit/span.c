#include "base/span.h"

#include "base/memory.h"
#include "base/words.h"
#include "check.h"

static void words_are_found_whole_and_in_any_case(void)
{
    CHECK(mg_span_is((mg_span){"TILEs", 4}, "tile"));
    CHECK(!mg_span_is(mg_span_of("tiles"), "tile"));
    CHECK(mg_span_is((mg_span){0}, ""));
    CHECK(!mg_spans_equal(mg_span_of("Tile"), mg_span_of("tile")));
    CHECK(mg_word_place(mg_span_of("TIF"), "tiff tif png") == 1);
    CHECK(mg_word_place(mg_span_of("ti"), "tiff tif png") == -1);
    CHECK(mg_word_place(mg_span_of(""), "tiff tif png") == -1);
    CHECK(mg_opens_with("ImageJ=1", "ImageJ="));
    CHECK(!mg_opens_with("Image", "ImageJ="));
    CHECK(!mg_opens_with(NULL, "ImageJ="));
}

static void texts_are_cut_into_lines_and_fields(void)
{
    const char *text = "\u00a0 a b\t\u3000\n\nlast", *fields = " one\ttwo ";
    mg_span line;
    CHECK(mg_next_line(&text, &line) && mg_span_is(line, "a b"));
    CHECK(mg_next_line(&text, &line) && line.length == 0);
    CHECK(mg_next_line(&text, &line) && mg_span_is(line, "last"));
    CHECK(!mg_next_line(&text, &line));
    CHECK(mg_span_is(mg_next_field(&fields), "one"));
    CHECK(mg_span_is(mg_next_field(&fields), "two"));
    CHECK(mg_next_field(&fields).length == 0);
}

static void a_word_is_new_once(void)
{
    mg_words table = {0};
    CHECK(mg_words_insert(&table, mg_span_of("a")));
    CHECK(mg_words_insert(&table, mg_span_of("A")));
    CHECK(!mg_words_insert(&table, (mg_span){"Ab", 1}));
    CHECK(table.count == 2);
    mg_words_free(&table);
}

static void an_arena_adopts_an_array(void)
{
    mg_arena arena = {0};
    char *text = mg_arena_adopt(&arena, mg_format("%d", 123), sizeof "123", 1);
    CHECK(strcmp(text, "123") == 0);
    CHECK(mg_arena_adopt(&arena, NULL, 0, 1) == NULL);
    mg_arena_free(&arena);
}

int main(void)
{
    RUN(words_are_found_whole_and_in_any_case);
    RUN(texts_are_cut_into_lines_and_fields);
    RUN(a_word_is_new_once);
    RUN(an_arena_adopts_an_array);
    return finish();
}
