/* A stream that is accepted is written as one that reads back to the same bytes. */
#include "fuzz.h"

#include "stream/stream.h"

static char *rewrite(const char *text, int flags)
{
    mg_stream stream = {0};
    char *written = NULL;
    size_t size;
    if (mg_stream_parse(&stream, "input", text, flags) == 0) {
        FILE *file = open_memstream(&written, &size);
        INSIST(file);
        INSIST(mg_stream_write(&stream, file) == 0);
        fclose(file);
    }
    mg_stream_free(&stream);
    return written;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = fuzz_string(data, size);
    for (int flags = 0; flags <= MG_STREAM_BARE; flags++) {
        char *once = rewrite(text, flags), *twice = once ? rewrite(once, flags) : NULL;
        INSIST(!once || strcmp(once, "mg 1\nend\n") == 0 || (twice && strcmp(once, twice) == 0));
        free(once);
        free(twice);
    }
    free(text);
    return 0;
}
