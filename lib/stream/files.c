#include "stream/files.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/output.h"
#include "base/parallel.h"
#include "stream/fields.h"
#include "stream/parse.h"

/* Saved streams hold fingerprints, so these two must not change. Pieces from end to end tell two
 * tiles apart even where most of both is black, and each costs one read. */
enum { PIECES = 8, PIECE_SIZE = 512 };

/* In a `flatfield` record, the flat frame is a field, and the dark frame a key after it. */
enum { FLAT_FIELD = 2 };
static const char dark_key[] = "dark=";

static bool recognise_stream(const mg_output_kind *kind, const char *path, FILE *file)
{
    (void)kind, (void)path;
    return mg_file_opens_with(file, "mg 1\n");
}

const mg_output_kind mg_stream_output = {"stream", .recognise = recognise_stream};

static const char *fingerprint_key(const mg_mention *mention)
{
    return mention->frames && mention->field != FLAT_FIELD ? "dark-fingerprint" : "fingerprint";
}

static mg_source *source_of(const mg_mention *m)
{
    return m->tile ? &m->tile->source : m->plane ? &m->plane->source : &m->frames->source;
}

mg_mention *mg_stream_mentions(const mg_stream *stream, size_t *count)
{
    mg_mention *all = NULL;
    *count = 0;
    for (int n = 0; n < stream->tile_count; n++)
        if (stream->tiles[n].path)
            *MG_PUSH(all, *count) = (mg_mention){stream->tiles[n].path, .tile = &stream->tiles[n]};
    for (size_t n = 0; n < stream->plane_count; n++)
        *MG_PUSH(all, *count) = (mg_mention){stream->planes[n].path, .plane = &stream->planes[n]};
    for (const mg_record *r = NULL; (r = mg_stream_record(stream, "flatfield", r));)
        for (int n = FLAT_FIELD; n < r->field_count; n++)
            if (n == FLAT_FIELD || strncmp(r->fields[n], dark_key, strlen(dark_key)) == 0)
                *MG_PUSH(all, *count) =
                    (mg_mention){r->fields[n] + (n == FLAT_FIELD ? 0 : strlen(dark_key)),
                                 .frames = &stream->records[r - stream->records], .field = n};
    for (size_t n = 0; n < *count; n++)
        all[n].fingerprint = mg_key(source_of(&all[n])->keys, fingerprint_key(&all[n]));
    return all;
}

void mg_mention_move(mg_stream *stream, const mg_mention *m, const char *path)
{
    mg_arena *arena = &stream->arena;
    path = mg_arena_copy(arena, path, strlen(path));
    if (!m->frames) {
        *(m->tile ? &m->tile->path : &m->plane->path) = path;
        source_of(m)->line = NULL;
        return;
    }
    const char *line = m->frames->fields[0];
    for (int n = 1; n < m->frames->field_count; n++)
        line = mg_arena_format(arena, "%s %s%s", line,
                               n == m->field && n != FLAT_FIELD ? dark_key : "",
                               mg_escape(arena, n == m->field ? path : m->frames->fields[n]));
    *m->frames = mg_split_record(arena, line);
}

void mg_stream_guard_files(const mg_stream *stream)
{
    size_t count;
    mg_mention *mentions = mg_stream_mentions(stream, &count);
    for (size_t n = 0; n < count; n++)
        mg_guard_input(mentions[n].path);
    for (size_t n = 0; n < stream->input_count; n++)
        mg_guard_input(stream->inputs[n].name);
    free(mentions);
}

int mg_stream_save(const mg_stream *stream, const char *path)
{
    mg_output output;
    mg_stream_guard_files(stream);
    if (mg_output_open(&output, path, &mg_stream_output) != 0)
        return -1;
    mg_stream_write(stream, output.file);
    return mg_output_commit(&output);
}

static bool hash_pieces(int fd, uint64_t size, uint64_t *hash)
{
    unsigned char piece[PIECE_SIZE];
    size_t length = MG_MIN(size, PIECE_SIZE);
    for (int shift = 0; shift < 64; shift += 8)
        *hash = mg_hash(*hash, &(unsigned char){(unsigned char)(size >> shift)}, 1);
    for (uint64_t n = 0; n < PIECES; n++) {
        if (pread(fd, piece, length, (off_t)((size - length) * n / (PIECES - 1))) !=
            (ssize_t)length)
            return false;
        *hash = mg_hash(*hash, piece, length);
    }
    return true;
}

bool mg_fingerprint(const char *path, char *text)
{
    /* Without O_NONBLOCK, opening a named pipe would wait for a writer. */
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        return false;
    struct stat about;
    uint64_t hash = MG_HASH_START;
    bool read = fstat(fd, &about) == 0 && S_ISREG(about.st_mode) &&
                hash_pieces(fd, (uint64_t)about.st_size, &hash);
    close(fd);
    if (read)
        snprintf(text, MG_FINGERPRINT_SIZE, "%016" PRIx64, hash);
    return read;
}

bool mg_mention_matches(const mg_mention *mention, const char *fingerprint)
{
    return mention->fingerprint.at && mg_span_is(mention->fingerprint, fingerprint);
}

typedef struct {
    mg_words paths;
    char (*fingerprints)[MG_FINGERPRINT_SIZE]; /* by path; empty for a file that cannot be read */
} survey;

static int fingerprint_path(void *context, size_t index, int worker)
{
    (void)worker;
    survey *s = context;
    mg_fingerprint(s->paths.words[index].at, s->fingerprints[index]);
    return 0;
}

static void state_fingerprint(mg_stream *stream, const mg_mention *m, const char *fingerprint)
{
    mg_source *source = source_of(m);
    if (m->frames)
        *m->frames = mg_split_record(&stream->arena,
                                     mg_arena_format(&stream->arena, "%s %s=%s", source->line,
                                                     fingerprint_key(m), fingerprint));
    else
        *source = (mg_source){
            .keys = mg_key_set(&stream->arena, source->keys, fingerprint_key(m), fingerprint)};
}

/* A file that holds many tiles is read once. */
static void add_fingerprints(mg_stream *stream, bool frames)
{
    size_t count;
    mg_mention *mentions = mg_stream_mentions(stream, &count);
    int *numbers = mg_alloc(count, sizeof *numbers);
    survey s = {.fingerprints = mg_alloc(count, sizeof *s.fingerprints)};
    for (size_t n = 0; n < count; n++) {
        mg_span path = {mentions[n].path, strlen(mentions[n].path)};
        numbers[n] = (mentions[n].frames != NULL) == frames ? mg_words_add(&s.paths, path) : -1;
    }
    mg_parallel("taking fingerprints", (size_t)s.paths.count, fingerprint_path, &s);
    for (size_t n = 0; n < count; n++)
        if (numbers[n] >= 0 && *s.fingerprints[numbers[n]])
            state_fingerprint(stream, &mentions[n], s.fingerprints[numbers[n]]);
    mg_words_free(&s.paths);
    free(s.fingerprints);
    free(numbers);
    free(mentions);
}

void mg_stream_fingerprint_tiles(mg_stream *stream)
{
    add_fingerprints(stream, false);
}

void mg_stream_fingerprint_frames(mg_stream *stream)
{
    add_fingerprints(stream, true);
}
