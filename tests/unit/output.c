#include "base/output.h"

#include <string.h>
#include <unistd.h>

#include "base/path.h"
#include "check.h"

static const mg_output_kind kind = {.name = "test"};

static void only_a_writer_that_succeeds_leaves_a_file(void)
{
    mg_output output;
    REQUIRE(mg_output_open(&output, "file", &kind));
    REQUIRE(mg_put(&output, "abc", 3));
    CHECK(mg_output_finish(&output, mg_fail("the writer's reason")) == -1);
    CHECK(strcmp(mg_error(), "the writer's reason") == 0);
    CHECK(access("file", F_OK) != 0);
    REQUIRE(mg_output_open(&output, "file", &kind));
    REQUIRE(mg_output_finish(&output, mg_put(&output, "abc", 3)));
    CHECK(unlink("file") == 0);
}

static void a_failed_write_fails_all_later_ones(void)
{
    char room[4];
    mg_output output = {.path = "small", .file = fmemopen(room, sizeof room, "w")};
    setbuf(output.file, NULL);
    CHECK(mg_put(&output, "ab", 2) == 0);
    CHECK(mg_put(&output, "too long", 8) == -1);
    CHECK(mg_put(&output, "", 0) == -1);
    CHECK(strstr(mg_error(), "small: cannot write"));
    fclose(output.file);
}

static void folders_are_made_up_to_the_last_slash(void)
{
    CHECK(mg_make_folders("a/b/file", strlen("a")) == -1);
    REQUIRE(mg_make_folders("a/b/file", 0));
    REQUIRE(mg_make_folders("a/b/", 0));
    CHECK(mg_is_folder("a/b"));
    CHECK(rmdir("a/b") == 0);
    CHECK(rmdir("a") == 0);
}

int main(void)
{
    char folder[] = "mg-output-XXXXXX";
    const char *temporary = getenv("TMPDIR");
    REQUIRE(chdir(temporary ? temporary : "/tmp") || !mkdtemp(folder) || chdir(folder));
    RUN(only_a_writer_that_succeeds_leaves_a_file);
    RUN(a_failed_write_fails_all_later_ones);
    RUN(folders_are_made_up_to_the_last_slash);
    REQUIRE(chdir("..") || rmdir(folder)); /* no hidden file is left */
    return finish();
}
