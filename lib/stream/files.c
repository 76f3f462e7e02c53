#include "stream/files.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/output.h"
#include "base/parallel.h"
#include "stream/kinds.h"

/* Saved streams hold fingerprints, so these two must not change. Pieces from end to end tell two
 * tiles apart even where most of both is black, and each costs one read. */
enum { PIECES = 8, PIECE_SIZE = 512 };

static bool recognise_stream(const mg_output_kind *kind, const char *path, FILE *file)
{
    (void)kind, (void)path;
    return mg_file_opens_with(file, "mg 1\n");
}

const mg_output_kind mg_stream_output = {"stream", .recognise = recognise_stream};

/* `record` opens with its source. */
static void add_mentions(mg_mention **all, size_t *count, mg_record_kind kind, void *record)
{
    const mg_record_spec *spec = &mg_record_specs[kind];
    mg_source *source = record;
    for (int n = 0; n < MG_MOST_FILES && spec->files[n].key; n++) {
        const char **path = (const char **)((char *)record + spec->files[n].path);
        const char *key = spec->files[n].key;
        if (*path)
            *MG_PUSH(*all, *count) =
                (mg_mention){*path, mg_key(source->keys, key), kind, source, path, .key = key};
    }
}

mg_mention *mg_stream_mentions(const mg_stream *stream, size_t *count)
{
    mg_mention *all = NULL;
    *count = 0;
    for (int n = 0; n < stream->tile_count; n++)
        add_mentions(&all, count, MG_RECORD_TILE, &stream->tiles[n]);
    for (size_t n = 0; n < stream->plane_count; n++)
        add_mentions(&all, count, MG_RECORD_PLANE, &stream->planes[n]);
    for (size_t n = 0; n < stream->slice_count; n++)
        add_mentions(&all, count, MG_RECORD_SLICES, &stream->slices[n]);
    for (size_t n = 0; n < stream->record_count; n++)
        add_mentions(&all, count, stream->records[n].kind, &stream->records[n]);
    mg_words paths = {0};
    for (size_t n = 0; n < *count; n++)
        all[n].file = mg_words_add(&paths, mg_span_of(all[n].path));
    mg_words_free(&paths);
    return all;
}

void mg_mention_move(mg_stream *stream, const mg_mention *m, const char *path)
{
    *m->field = mg_arena_copy(&stream->arena, path, strlen(path));
    /* A malformed record cannot be written from its fields. */
    if (m->kind >= MG_RECORD_TILE || !((const mg_record *)m->source)->malformed)
        m->source->line = NULL;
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
    return mg_output_finish(&output, mg_stream_write(stream, output.file));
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
    const char *const *paths;
    mg_fingerprint_text *texts;
    bool presence_only;
} batch;

static int fingerprint_job(void *context, size_t index, int worker)
{
    (void)worker;
    const batch *b = context;
    if (b->paths[index] && !b->presence_only)
        mg_fingerprint(b->paths[index], b->texts[index]);
    else if (b->paths[index] && access(b->paths[index], R_OK) == 0)
        b->texts[index][0] = '?';
    return 0;
}

mg_fingerprint_text *mg_fingerprint_all(const char *task, const char *const *paths, size_t count,
                                        bool presence_only)
{
    batch b = {paths, mg_alloc(count, sizeof *b.texts), presence_only};
    mg_parallel(task, count, fingerprint_job, &b);
    return b.texts;
}

/* A file that holds many tiles is read once. */
static void add_fingerprints(mg_stream *stream, bool frames)
{
    size_t count;
    mg_mention *mentions = mg_stream_mentions(stream, &count);
    const char **paths = mg_alloc(count, sizeof *paths);
    for (size_t n = 0; n < count; n++)
        if ((mentions[n].kind == MG_RECORD_FLATFIELD) == frames)
            paths[mentions[n].file] = mentions[n].path;
    mg_fingerprint_text *texts = mg_fingerprint_all("taking fingerprints", paths, count, false);
    for (size_t n = 0; n < count; n++) {
        const mg_mention *m = &mentions[n];
        if ((m->kind == MG_RECORD_FLATFIELD) == frames && *texts[m->file] &&
            (frames || !m->fingerprint.at))
            *m->source = (mg_source){
                .keys = mg_key_set(&stream->arena, m->source->keys, m->key, texts[m->file])};
    }
    free(texts);
    free((void *)paths);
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
