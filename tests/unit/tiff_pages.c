/* Files of many pages: the walk along them, and keeping them open. Also complaints by thread. */
#include <fcntl.h>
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

static int width_of(int page)
{
    return page % 1000 + 1;
}

/* A file whose page n is width_of(n) pixels wide. */
static void write_pages(const char *path, const shape *s)
{
    FILE *file = fopen(path, "wb");
    REQUIRE(!file);
    int wide = s->big ? 8 : 4;
    fputs(s->big_endian ? "MM" : "II", file);
    put(file, s, s->big ? TIFF_VERSION_BIG : TIFF_VERSION_CLASSIC, 2);
    if (s->big)
        put(file, s, 8, 2), put(file, s, 0, 2);
    put(file, s, offset_of(s, 0), wide);
    for (int place = 0; place < s->pages; place++) {
        int page = s->reversed ? s->pages - 1 - place : place;
        const int tags[][2] = {{TIFFTAG_IMAGEWIDTH, width_of(page)},
                               {TIFFTAG_IMAGELENGTH, 1},
                               {TIFFTAG_STRIPOFFSETS, 8},
                               {TIFFTAG_STRIPBYTECOUNTS, width_of(page) / 8 + 1}};
        put(file, s, 4, s->big ? 8 : 2);
        for (int n = 0; n < 4; n++) {
            put(file, s, tags[n][0], 2), put(file, s, TIFF_LONG, 2), put(file, s, 1, wide);
            put(file, s, tags[n][1], 4), put(file, s, 0, wide - 4);
        }
        put(file, s, offset_of(s, page + 1 < s->pages ? page + 1 : s->loop), wide);
    }
    REQUIRE(fclose(file));
}

/* Under a new name each time, and leaving no file behind. */
static mg_image_file *open_pages(const shape *s)
{
    static int serial;
    char *path = mg_format("%d.tif", serial++);
    write_pages(path, s);
    mg_image_file *file = mg_image_open(path);
    REQUIRE(!file || remove(path));
    free(path);
    return file;
}

static bool turns_to(mg_image_file *file, int page)
{
    mg_image header;
    return mg_image_describe(file, (mg_image_part){.page = page}, &header, NULL) == 0 &&
           header.width == width_of(page);
}

static void each_page_counts_once_even_in_a_loop(void)
{
    for (int kind = 0; kind < 8; kind++)
        for (int pages = 1; pages <= 9; pages++)
            for (int loop = NO_LOOP; loop < pages; loop++) {
                mg_image_file *file =
                    open_pages(&(shape){kind & 1, kind & 2, kind & 4, pages, loop});
                CHECK(mg_image_pages(file) == pages);
                CHECK(!turns_to(file, pages) && strstr(mg_error(), "there is no page"));
                CHECK(!turns_to(file, INT32_MAX) && strstr(mg_error(), "there is no page"));
                for (int page = pages; page--;)
                    CHECK(turns_to(file, page));
                mg_image_close(file);
            }
}

static void page_numbers_go_past_16_bits(void)
{
    mg_image_file *file = open_pages(&(shape){.pages = 65540, .loop = NO_LOOP});
    CHECK(mg_image_pages(file) == 65540);
    CHECK(turns_to(file, 65537));
    mg_image_close(file);
}

static void a_cut_file_keeps_its_first_pages(void)
{
    const shape s = {.pages = 5, .loop = NO_LOOP};
    write_pages("cut.tif", &s);
    REQUIRE(truncate("cut.tif", (off_t)offset_of(&s, 3) + 10));
    mg_image_file *file = mg_image_open("cut.tif");
    CHECK(mg_image_pages(file) == 3 && turns_to(file, 2));
    CHECK(!turns_to(file, 3) && strstr(mg_error(), "cut short"));
    mg_image_close(file);
    remove("cut.tif");
}

static void a_file_stays_open_until_it_changes(void)
{
    write_pages("same.tif", &(shape){.pages = 3, .loop = NO_LOOP});
    mg_image_file *first = mg_image_open("same.tif");
    CHECK(mg_image_pages(first) == 3);
    mg_image_close(first);
    mg_image_file *second = mg_image_open("same.tif");
    CHECK(second == first);
    mg_image_close(second);
    write_pages("same.tif", &(shape){.pages = 4, .loop = NO_LOOP});
    mg_image_file *third = mg_image_open("same.tif");
    CHECK(mg_image_pages(third) == 4);
    mg_image_close(third);
    remove("same.tif");
}

static void few_files_stay_open(void)
{
    enum { FILES = 4 * MG_KEPT_FILES };
    for (int n = 0; n < FILES; n++) {
        mg_image_file *file = open_pages(&(shape){.pages = 2, .loop = NO_LOOP});
        CHECK(turns_to(file, 1));
        mg_image_close(file);
    }
    int open_count = 0;
    for (int fd = 0; fd < 2 * FILES; fd++)
        open_count += fcntl(fd, F_GETFD) == FD_CLOEXEC;
    CHECK(open_count == MG_KEPT_FILES);
}

static TIFF *open_tiff(void)
{
    write_pages("one.tif", &(shape){.pages = 1, .loop = NO_LOOP});
    TIFF *tiff = mg_tiff_open("one.tif", "r");
    REQUIRE(!tiff || remove("one.tif"));
    return tiff;
}

static void *complain(void *text)
{
    TIFF *tiff = open_tiff();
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
    TIFF *tiff = open_tiff();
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
    char folder[] = "mg-pages-XXXXXX";
    const char *temporary = getenv("TMPDIR");
    REQUIRE(chdir(temporary ? temporary : "/tmp") || !mkdtemp(folder) || chdir(folder));
    RUN(each_page_counts_once_even_in_a_loop);
    RUN(page_numbers_go_past_16_bits);
    RUN(a_cut_file_keeps_its_first_pages);
    RUN(a_file_stays_open_until_it_changes);
    RUN(few_files_stay_open);
    RUN(each_thread_keeps_its_own_complaint);
    REQUIRE(chdir("..") || rmdir(folder));
    return finish();
}
