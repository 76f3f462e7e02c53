/* What must hold with any libtiff: the walk along a file's pages, and complaints by thread. */
#include <pthread.h>
#include <string.h>
#include <unistd.h>

#include "check.h"
#include "formats/tiff/tiff.h"

enum { NO_LOOP = -1 };

typedef struct {
    bool big, big_endian, reversed; /* reversed: later pages lie earlier in the file */
    int pages, loop;                /* the page to which the last one leads */
} shape;

static void put(FILE *file, const shape *s, uint64_t number, int size)
{
    for (int n = 0; n < size; n++)
        fputc((int)(number >> 8 * (s->big_endian ? size - 1 - n : n) & 0xff), file);
}

static uint64_t offset_of(const shape *s, int page)
{
    int place = s->reversed ? s->pages - 1 - page : page;
    return page == NO_LOOP ? 0 : s->big ? 16 + 96 * (uint64_t)place : 8 + 54 * (uint64_t)place;
}

/* A file whose page n is n + 1 pixels wide. */
static TIFF *open_pages(const shape *s)
{
    FILE *file = tmpfile();
    REQUIRE(!file);
    int wide = s->big ? 8 : 4;
    fputs(s->big_endian ? "MM" : "II", file);
    put(file, s, s->big ? TIFF_VERSION_BIG : TIFF_VERSION_CLASSIC, 2);
    if (s->big)
        put(file, s, 8, 2), put(file, s, 0, 2);
    put(file, s, offset_of(s, 0), wide);
    for (int place = 0; place < s->pages; place++) {
        int page = s->reversed ? s->pages - 1 - place : place;
        const int tags[][2] = {{TIFFTAG_IMAGEWIDTH, page + 1},
                               {TIFFTAG_IMAGELENGTH, 1},
                               {TIFFTAG_STRIPOFFSETS, 8},
                               {TIFFTAG_STRIPBYTECOUNTS, page / 8 + 1}};
        put(file, s, 4, s->big ? 8 : 2);
        for (int n = 0; n < 4; n++) {
            put(file, s, tags[n][0], 2), put(file, s, TIFF_LONG, 2), put(file, s, 1, wide);
            put(file, s, tags[n][1], 4), put(file, s, 0, wide - 4);
        }
        put(file, s, offset_of(s, page + 1 < s->pages ? page + 1 : s->loop), wide);
    }
    rewind(file);
    int fd = dup(fileno(file));
    REQUIRE(fclose(file) != 0 || lseek(fd, 0, SEEK_SET) != 0);
    TIFF *tiff = mg_tiff_open_fd(fd, "pages", "r");
    REQUIRE(!tiff);
    return tiff;
}

static bool turns_to(TIFF *tiff, uint32_t page)
{
    uint32_t width = 0;
    return mg_tiff_turn_to(tiff, page) && TIFFGetField(tiff, TIFFTAG_IMAGEWIDTH, &width) &&
           width == page + 1;
}

static void each_page_counts_once_even_in_a_loop(void)
{
    for (int kind = 0; kind < 8; kind++)
        for (int pages = 1; pages <= 9; pages++)
            for (int loop = NO_LOOP; loop < pages; loop++) {
                TIFF *tiff = open_pages(&(shape){kind & 1, kind & 2, kind & 4, pages, loop});
                CHECK(mg_tiff_is_big(tiff) == (kind & 1));
                CHECK(mg_tiff_count_pages(tiff) == (uint32_t)pages);
                CHECK(!mg_tiff_turn_to(tiff, pages));
                CHECK(!mg_tiff_turn_to(tiff, UINT32_MAX));
                for (int page = pages; page--;)
                    CHECK(turns_to(tiff, page));
                TIFFClose(tiff);
            }
}

static void page_numbers_go_past_16_bits(void)
{
    TIFF *tiff = open_pages(&(shape){.pages = 65540, .loop = NO_LOOP});
    CHECK(mg_tiff_count_pages(tiff) == 65540);
    CHECK(turns_to(tiff, 65537));
    TIFFClose(tiff);
}

static void *complain(void *text)
{
    TIFF *tiff = open_pages(&(shape){.pages = 1, .loop = NO_LOOP});
    CHECK(!mg_tiff_complaint());
    char byte;
    CHECK(TIFFReadEncodedStrip(tiff, 222, &byte, 1) < 0);
    const char *complaint = mg_tiff_complaint();
    snprintf(text, MG_MESSAGE_SIZE, "%s", complaint ? complaint : "");
    TIFFClose(tiff);
    return NULL;
}

static void each_thread_keeps_its_own_complaint(void)
{
    TIFF *tiff = open_pages(&(shape){.pages = 1, .loop = NO_LOOP});
    char byte, other[MG_MESSAGE_SIZE] = "";
    CHECK(TIFFReadEncodedStrip(tiff, 111, &byte, 1) < 0);
    pthread_t thread;
    REQUIRE(pthread_create(&thread, NULL, complain, other));
    REQUIRE(pthread_join(thread, NULL));
    const char *own = mg_tiff_complaint();
    CHECK(own && strstr(own, "111"));
    CHECK(strstr(other, "222") != NULL);
    TIFFClose(tiff);
}

int main(void)
{
    RUN(each_page_counts_once_even_in_a_loop);
    RUN(page_numbers_go_past_16_bits);
    RUN(each_thread_keeps_its_own_complaint);
    return finish();
}
